use std::borrow::Cow;

use crate::encoding::decode_strict;
use crate::json::{Object, Value};
use crate::rejection::{Code, Rejection};

const CLAIM_COUNT: usize = 6;

/// The six claims of a local-first token, of the right types.
pub struct UnverifiedClaims<'a> {
    pub iss: Cow<'a, str>,
    pub sub: Cow<'a, str>,
    pub aud: Cow<'a, str>,
    pub public_key: [u8; 32],
    pub iat: u64,
    pub exp: u64,
}

impl<'a> UnverifiedClaims<'a> {
    pub fn read(claims: &Object<'a>) -> Result<Self, Rejection> {
        let text = |name| require(claims, name, "a string", Value::as_str);
        let time = |name| require(claims, name, "whole seconds", Value::as_u64);
        let read = Self {
            iss: text("iss")?,
            sub: text("sub")?,
            aud: text("aud")?,
            public_key: require(claims, "jazz_pub_key", "32 bytes of base64url", |value| {
                decode_strict(&value.as_str()?)?.try_into().ok()
            })?,
            iat: time("iat")?,
            exp: time("exp")?,
        };
        // The holder signs their own token, so a `role` in it would be self-awarded.
        if claims.names().count() != CLAIM_COUNT {
            return Err(Code::InvalidClaims.because("Token has an extra or a repeated claim"));
        }
        Ok(read)
    }
}

fn require<'a, T>(
    claims: &Object<'a>,
    name: &str,
    expected: &str,
    read: impl Fn(Value<'a>) -> Option<T>,
) -> Result<T, Rejection> {
    let Some(value) = claims.get(name) else {
        return Err(Code::InvalidClaims.because(format!("Token has no {name} claim")));
    };
    read(value)
        .ok_or_else(|| Code::InvalidClaims.because(format!("Token's {name} must be {expected}")))
}
