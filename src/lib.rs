//! Formats, keys, signatures and claims. The core does no I/O and takes the time as a parameter.
#![cfg_attr(not(any(feature = "node", feature = "wasm")), forbid(unsafe_code))]

pub mod api_key;
pub mod credential;
pub mod crypto;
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

// Public, so that a test build, which registers nothing with JavaScript, finds no dead code in them.
#[cfg(any(feature = "node", feature = "wasm"))]
pub mod binding;
#[cfg(feature = "node")]
pub mod node;
#[cfg(feature = "wasm")]
pub mod wasm;
