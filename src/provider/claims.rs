use std::borrow::Cow;

use crate::json::{Object, Value};
use crate::rejection::{Code, Rejection};

/// Parsers disagree on which of two equal names counts, so these may stand only once.
const REGISTERED: [&str; 7] = ["iss", "sub", "aud", "exp", "nbf", "iat", "jti"];

/// The registered claims of a provider's token, of the right types.
pub struct UnverifiedClaims<'a> {
    pub audiences: Vec<Cow<'a, str>>,
    pub exp: f64,
    pub nbf: Option<f64>,
    pub iat: Option<f64>,
}

impl<'a> UnverifiedClaims<'a> {
    pub fn read(claims: &Object<'a>) -> Result<Self, Rejection> {
        if let Some(name) = REGISTERED.into_iter().find(|name| claims.repeats(name)) {
            return Err(Code::InvalidClaims.because(format!("Token has its {name} claim twice")));
        }
        let invalid = |message| Code::InvalidClaims.because(message);
        Ok(Self {
            audiences: claims
                .given("aud")
                .map_or(Some(Vec::new()), strings)
                .ok_or_else(|| invalid("Token's aud must be a string or a list of strings"))?,
            exp: time(claims, "exp")?.ok_or_else(|| invalid("Token has no exp claim"))?,
            nbf: time(claims, "nbf")?,
            iat: time(claims, "iat")?,
        })
    }
}

/// A string, or a list of nothing but strings.
pub fn strings(value: Value<'_>) -> Option<Vec<Cow<'_, str>>> {
    if value.source().starts_with('[') {
        value.as_array()?.into_iter().map(Value::as_str).collect()
    } else {
        Some(vec![value.as_str()?])
    }
}

fn time(claims: &Object, name: &str) -> Result<Option<f64>, Rejection> {
    let not_a_number = || Code::InvalidClaims.because(format!("Token's {name} must be a number"));
    claims
        .get(name)
        .map(|value| value.as_f64().ok_or_else(not_a_number))
        .transpose()
}
