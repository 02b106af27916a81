//! Signatures. This is the only folder that imports a signature library, with one file for each
//! backend: AWS-LC in the addon, and RustCrypto in WebAssembly.

#[cfg(not(target_family = "wasm"))]
mod aws_lc;
mod backend;
mod check;
mod ed25519;
mod material;
#[cfg(feature = "wasm")]
mod rust_crypto;
mod signing_key;
mod verifying_key;

pub(crate) use backend::Backend;
pub use check::{SignatureCheck, Unproven};
pub(crate) use ed25519::Ed25519Key;
pub(crate) use material::{Curve, KeyFault, PrivateKey, PublicKey, RsaSecrets};
pub(crate) use signing_key::SigningKey;
pub(crate) use verifying_key::VerifyingKey;

#[cfg(not(target_family = "wasm"))]
pub(crate) type Active = aws_lc::AwsLc;
#[cfg(target_family = "wasm")]
pub(crate) type Active = rust_crypto::RustCrypto;
