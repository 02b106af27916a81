//! What all tokens share: the compact form, algorithm names and the clock rule.

mod algorithm;
mod clock;
mod compact;
mod fingerprint;

pub use algorithm::Algorithm;
pub use clock::Clock;
pub use compact::MAX_TOKEN_BYTES;
pub(crate) use compact::{Decoded, Unverified, assemble, signing_input};
pub use fingerprint::Fingerprint;
