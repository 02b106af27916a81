//! Issuers of which one part varies, such as a tenant's id.

/// Text in which `{guid}` or `{ulid}` may stand once. Without either it fits only itself.
#[derive(PartialEq)]
pub struct IssuerPattern {
    before: String,
    part: Option<Part>,
    after: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    /// In lower case, so that a tenant has one spelling.
    Guid,
    /// Capitals and digits.
    Ulid,
}

impl IssuerPattern {
    pub fn new(pattern: &str) -> Self {
        let (before, part, after) = [("{guid}", Part::Guid), ("{ulid}", Part::Ulid)]
            .into_iter()
            .find_map(|(mark, part)| {
                let (before, after) = pattern.split_once(mark)?;
                Some((before, Some(part), after))
            })
            .unwrap_or((pattern, None, ""));
        Self {
            before: before.into(),
            part,
            after: after.into(),
        }
    }

    pub fn fits(&self, issuer: &str) -> bool {
        let middle = issuer
            .strip_prefix(&self.before)
            .and_then(|rest| rest.strip_suffix(&self.after));
        middle.is_some_and(|middle| match self.part {
            None => middle.is_empty(),
            Some(Part::Guid) => is_guid(middle),
            Some(Part::Ulid) => {
                let is_digit = |byte: u8| byte.is_ascii_digit() || byte.is_ascii_uppercase();
                !middle.is_empty() && middle.bytes().all(is_digit)
            }
        })
    }
}

fn is_guid(text: &str) -> bool {
    text.len() == 36
        && text.bytes().enumerate().all(|(at, byte)| match at {
            8 | 13 | 18 | 23 => byte == b'-',
            _ => matches!(byte, b'0'..=b'9' | b'a'..=b'f'),
        })
}
