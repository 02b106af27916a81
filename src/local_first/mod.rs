//! Accounts that are nothing but a secret, in the format that Jazz uses.

mod audience;
mod claims;
mod identity;
mod secret;
mod verify;

pub use audience::Audience;
pub use identity::{Identity, account_id};
pub use secret::Secret;
pub use verify::{MAX_TTL_SECONDS, Proof, Rules};

/// Every issuer under this prefix is self-signed, so no provider may claim one.
pub(crate) const ISSUER_PREFIX: &str = "urn:jazz:";
const LOCAL_FIRST_ISSUER: &str = "urn:jazz:local-first";
const ANONYMOUS_ISSUER: &str = "urn:jazz:anonymous";
