use std::borrow::Cow;

use serde::Deserialize;

/// Why a credential was refused. The TypeScript side adds the codes that need I/O.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub enum Code {
    MalformedToken,
    TokenTooLarge,
    UnsupportedAlgorithm,
    InvalidClaims,
    InvalidIssuer,
    InvalidAudience,
    InvalidSignature,
    SubjectMismatch,
    NotYetValid,
    Expired,
    LifetimeTooLong,
    UnknownKey,
    LoginIncomplete,
    InvalidCredential,
    ModeNotAllowed,
    KeysUnavailable,
}

impl Code {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::MalformedToken => "malformed-token",
            Self::TokenTooLarge => "token-too-large",
            Self::UnsupportedAlgorithm => "unsupported-algorithm",
            Self::InvalidClaims => "invalid-claims",
            Self::InvalidIssuer => "invalid-issuer",
            Self::InvalidAudience => "invalid-audience",
            Self::InvalidSignature => "invalid-signature",
            Self::SubjectMismatch => "subject-mismatch",
            Self::NotYetValid => "not-yet-valid",
            Self::Expired => "expired",
            Self::LifetimeTooLong => "lifetime-too-long",
            Self::UnknownKey => "unknown-key",
            Self::LoginIncomplete => "login-incomplete",
            Self::InvalidCredential => "invalid-credential",
            Self::ModeNotAllowed => "mode-not-allowed",
            Self::KeysUnavailable => "keys-unavailable",
        }
    }

    pub(crate) fn because(self, message: impl Into<Cow<'static, str>>) -> Rejection {
        Rejection {
            code: self,
            message: message.into(),
        }
    }
}

/// A refused credential. Apps send the message to their clients, so it holds no secret,
/// no configured address and no text from the token.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Rejection {
    pub code: Code,
    pub message: Cow<'static, str>,
}
