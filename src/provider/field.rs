//! Finding a claim or a header member by the name that a rule gives.

use std::borrow::Cow;

use serde::Deserialize;

use crate::json::{Object, Value};
use crate::rejection::{Code, Rejection};

/// The two objects that a rule may look into.
#[derive(Clone, Copy)]
pub struct Parts<'t, 'a> {
    pub header: &'t Object<'a>,
    pub claims: &'t Object<'a>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub enum Field {
    /// A dot may be part of a name, as in `https://example.com/roles`, or lead into an object.
    Claim(String),
    Header(String),
}

impl Field {
    pub fn claim(name: &str) -> Self {
        Self::Claim(name.into())
    }

    /// Refuses a token in which the name fits two members: parsers disagree on which one counts.
    pub fn find<'a>(&self, parts: Parts<'_, 'a>) -> Result<Option<Value<'a>>, Rejection> {
        let (holder, name, place) = match self {
            Self::Claim(name) => (parts.claims, name, "claim"),
            Self::Header(name) => (parts.header, name, "header"),
        };
        find(holder, name).map_err(|Ambiguous| {
            Code::InvalidClaims.because(format!("Token has its {name} {place} twice"))
        })
    }

    /// The member, if it is a string.
    pub fn text<'a>(&self, parts: Parts<'_, 'a>) -> Result<Option<Cow<'a, str>>, Rejection> {
        Ok(self.find(parts)?.and_then(Value::as_str))
    }
}

struct Ambiguous;

fn find<'a>(holder: &Object<'a>, name: &str) -> Result<Option<Value<'a>>, Ambiguous> {
    let mut found = None;
    let mut entered = Vec::new();
    for (key, value) in holder.members() {
        let fitting = match name.strip_prefix(key) {
            Some("") => Some(value),
            Some(rest) if rest.starts_with('.') => {
                if entered.contains(&key) {
                    return Err(Ambiguous);
                }
                entered.push(key);
                match value.as_object() {
                    Some(inner) => find(&inner, &rest[1..])?,
                    None => None,
                }
            }
            _ => None,
        };
        if fitting.is_some() && std::mem::replace(&mut found, fitting).is_some() {
            return Err(Ambiguous);
        }
    }
    Ok(found)
}
