//! Formats, keys, signatures and claims. The core does no I/O and takes the time as a parameter.
#![cfg_attr(not(feature = "node"), forbid(unsafe_code))]

pub mod api_key;
pub mod credential;
mod encoding;
pub mod error;
pub mod issuer;
mod json;
pub mod jwt;
pub mod keys;
pub mod local_first;
pub mod phrase;
pub mod provider;
mod random;
pub mod rejection;
pub mod service_secrets;
mod verdict_json;

// Public, so that a test build, which registers nothing with Node, finds no dead code in it.
#[cfg(feature = "node")]
pub mod node;
