//! The core's tests, through its public interface. One binary, so that it is linked once.
#![cfg(test)]

mod credentials;
mod ed25519;
mod issuer;
mod jsonwebtoken_crate;
mod key_sets;
mod local_first;
mod phrases;
mod profiles;
mod provider_tokens;
mod stored_keys;
mod support;
mod token_shape;
