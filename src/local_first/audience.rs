use uuid::Uuid;

/// An audience or app id, normalised to a UUID as Jazz does it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Audience(pub(super) Uuid);

impl Audience {
    /// `name` is not trimmed: Jazz hashes the spaces too.
    pub fn new(name: &str) -> Self {
        Self(
            parse_uuid(name).unwrap_or_else(|| Uuid::new_v5(&Uuid::NAMESPACE_DNS, name.as_bytes())),
        )
    }
}

fn parse_uuid(text: &str) -> Option<Uuid> {
    // The uuid crate takes this prefix in any letter case. Jazz hashes all but the lower one.
    if text.contains(':') && !text.starts_with("urn:uuid:") {
        return None;
    }
    Uuid::try_parse(text).ok()
}

/// Whether `text` is the lower-case, hyphenated form of `uuid`: the only one that tokens carry.
pub(super) fn is_canonical_form(text: &str, uuid: Uuid) -> bool {
    text == uuid.hyphenated().encode_lower(&mut Uuid::encode_buffer())
}
