//! Where each provider keeps the user in its claims, and how it marks a half-finished login.

use std::borrow::Cow;

use serde::Deserialize;

use super::claims::strings;
use crate::json::{Object, Value};
use crate::rejection::{Code, Rejection};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Profile {
    Standard,
    Dynamic,
    Stack,
    Privy,
    BetterAuth,
    Convex,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct User {
    pub id: String,
    pub is_anonymous: bool,
    pub email: Option<String>,
    pub email_verified: bool,
    pub scopes: Vec<String>,
}

impl Profile {
    pub(super) fn read_user(self, sub: &str, claims: &Object) -> Result<User, Rejection> {
        let mut user = User {
            id: sub.to_owned(),
            is_anonymous: false,
            email: claims.text("email").map(Cow::into_owned),
            email_verified: claims.is_true("email_verified"),
            scopes: words(claims, "scope"),
        };
        let incomplete = |message| Err(Code::LoginIncomplete.because(message));
        match self {
            Self::Standard => {}
            Self::Dynamic => {
                let mut all_scopes = user.scopes.iter().cloned().chain(words(claims, "scopes"));
                let needs_more = all_scopes.any(|scope| scope == "requiresAdditionalAuth");
                if needs_more || !user.scopes.iter().any(|scope| scope == "user:basic") {
                    return incomplete("The login needs a further step, such as a second factor");
                }
                read_dynamic_email(claims, &mut user);
            }
            Self::Stack if claims.is_true("is_anonymous") || claims.is_true("is_restricted") => {
                return incomplete("The user is anonymous or has not finished signing up");
            }
            // Identity tokens share the key, issuer and audience, and prove no live session.
            Self::Privy if claims.text("sid").is_none() => {
                return incomplete(
                    "Token has no session; send the access token, not the identity token",
                );
            }
            Self::Stack | Self::Privy => {}
            Self::BetterAuth => {
                user.email_verified = claims.is_true("emailVerified");
                user.is_anonymous = claims.is_true("isAnonymous");
            }
            Self::Convex => {
                // What follows the bar names the login, and changes with each one.
                user.id.truncate(sub.find('|').unwrap_or(sub.len()));
                if user.id.is_empty() {
                    return Err(Code::InvalidClaims.because("Token's sub holds no user id"));
                }
            }
        }
        user.email_verified &= user.email.is_some();
        Ok(user)
    }
}

/// A claim that is a space-separated string, or a list.
fn words(claims: &Object, name: &str) -> Vec<String> {
    let parts = claims.get(name).and_then(strings).unwrap_or_default();
    parts
        .iter()
        .flat_map(|part| part.split_ascii_whitespace())
        .map(str::to_owned)
        .collect()
}

fn read_dynamic_email(claims: &Object, user: &mut User) {
    let credentials = claims
        .get("verified_credentials")
        .and_then(Value::as_array)
        .unwrap_or_default();
    for credential in credentials.into_iter().filter_map(Value::as_object) {
        let Some(email) = credential.text("email") else {
            continue;
        };
        let is_users = *user.email.get_or_insert_with(|| email.to_string()) == email;
        // Only this format proves the address itself; a wallet or a social login merely states one.
        user.email_verified |= is_users && credential.text("format").as_deref() == Some("email");
    }
}
