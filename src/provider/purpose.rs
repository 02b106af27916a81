//! Providers sign other things with the keys of their logins. This keeps those from signing anyone in.

use std::sync::LazyLock;

use serde::Deserialize;

use super::field::{Field, Parts};
use crate::json::Value;
use crate::rejection::{Code, Rejection};

/// What may stand before `+jwt` in the `typ` of a login (RFC 8725, section 3.11).
const LOGIN_TYPES: [&str; 7] = [
    "at",
    "access",
    "access_token",
    "access-token",
    "id",
    "id_token",
    "id-token",
];

/// Plain words, in the header's `typ` or a claim of `KIND_CLAIMS`. Keycloak's `Bearer` and `ID` pass.
const OTHER_KINDS: [&str; 7] = [
    "refresh",
    "refresh_token",
    "refresh-token",
    "refreshtoken",
    "offline",
    "logout",
    "logout_token",
];
const KIND_CLAIMS: [&str; 3] = ["typ", "token_use", "token_type"];

static TYP: LazyLock<Field> = LazyLock::new(|| Field::Header("typ".into()));

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Purpose {
    /// If there are any, the header's `typ` must be one of them.
    pub types: Vec<String>,
    /// The app has its own rule for these, so what they say of the token's kind is its business.
    pub checked_claims: Vec<String>,
    pub allow_bound_tokens: bool,
}

impl Purpose {
    pub(super) fn check(&self, parts: Parts) -> Result<(), Rejection> {
        let typ = TYP.find(parts)?.filter(|typ| !typ.is_null());
        let typ = typ
            .map(|typ| typ.as_str().ok_or("Token's typ header must be a string"))
            .transpose()
            .map_err(refuse)?;
        let typ = typ.as_deref().map(media_type);
        let is_login = typ.is_none_or(is_login_type);
        if self.types.is_empty() {
            if !is_login {
                return Err(refuse(
                    "Token's typ header says that it serves another purpose than signing in",
                ));
            }
        } else if !self
            .types
            .iter()
            .any(|wanted| typ.is_some_and(|typ| typ.eq_ignore_ascii_case(media_type(wanted))))
        {
            return Err(refuse(
                "Token's typ header is not one that is accepted here",
            ));
        }
        // Every member is looked at, so a repeated one hides nothing.
        for (name, value) in parts.claims.members() {
            if name == "cnf" && !value.is_null() && !self.allow_bound_tokens {
                return Err(refuse(
                    "Token is bound to a key by its cnf claim, so it can't be a bearer token",
                ));
            }
            // An app that asks for another type by name wants the claims that go with it.
            if is_login {
                self.check_claim(name, value)?;
            }
        }
        Ok(())
    }

    fn check_claim(&self, name: &str, value: Value) -> Result<(), Rejection> {
        if name == "events" && holds_security_events(value) {
            return Err(refuse(
                "Token reports an event, such as a logout, and serves another purpose than signing in",
            ));
        }
        if KIND_CLAIMS.contains(&name)
            && value
                .as_str()
                .is_some_and(|kind| is_in(&OTHER_KINDS, &kind))
            && !self.checked_claims.iter().any(|checked| checked == name)
        {
            return Err(Code::InvalidClaims.because(format!(
                "Token's {name} claim says that it serves another purpose than signing in"
            )));
        }
        Ok(())
    }
}

fn refuse(message: &'static str) -> Rejection {
    Code::InvalidClaims.because(message)
}

fn is_in(words: &[&str], word: &str) -> bool {
    words.iter().any(|known| known.eq_ignore_ascii_case(word))
}

/// Without parameters and the `application/` that RFC 7515 lets a signer leave out.
fn media_type(typ: &str) -> &str {
    let typ = typ.split_once(';').map_or(typ, |(typ, _)| typ).trim();
    match typ.split_once('/') {
        Some((top, subtype)) if top.eq_ignore_ascii_case("application") => subtype,
        _ => typ,
    }
}

/// A type with a suffix names one purpose, so it must be a login's. Others, such as `JWS`, say little.
fn is_login_type(typ: &str) -> bool {
    let Some((purpose, format)) = typ.rsplit_once('+') else {
        return !is_in(&OTHER_KINDS, typ);
    };
    // A vendor's own access token, such as Okta's `okta-internal-at+jwt`.
    let last_word = purpose.rsplit(['-', '.']).next().unwrap_or(purpose);
    format.eq_ignore_ascii_case("jwt")
        && (is_in(&LOGIN_TYPES, purpose) || is_in(&["at"], last_word))
}

/// RFC 8417 names each event by a URI. Logout tokens need not have a `typ`, but they have this.
fn holds_security_events(events: Value) -> bool {
    let is_uri = |name: &str| name.contains("://") || name.starts_with("urn:");
    events
        .as_object()
        .is_some_and(|events| events.names().any(is_uri))
}
