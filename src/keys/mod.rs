//! Keys: reading them from PEM and JWK, and signing and verifying with them.

mod certificate;
mod defect;
mod der;
mod document;
mod ed25519;
mod jwk;
mod pem;
mod public_key;
mod set;
mod signing_key;
mod stored;
mod verifying_key;

pub use defect::Defect;
pub(crate) use ed25519::Ed25519Key;
pub(crate) use public_key::{Curve, PublicKey};
pub use set::{KeySet, SkippedKey};
pub(crate) use signing_key::SigningKey;
pub use signing_key::generate_pem;
pub(crate) use stored::{read_issuer_key, read_stored};

use crate::jwt::Algorithm;

/// One key of a PEM file or a JWK set, usable or not.
pub(crate) struct Entry {
    pub kid: Option<String>,
    pub key: Result<Key, Defect>,
}

pub(crate) struct Key {
    pub public: PublicKey,
    pub private: Option<SigningKey>,
    /// A JWK's `alg`, which binds the key to that one.
    pub algorithm: Option<Algorithm>,
    /// A JWK's `issuer`, which Entra gives its keys.
    pub issuer: Option<String>,
}

impl From<PublicKey> for Key {
    fn from(public: PublicKey) -> Self {
        Self {
            public,
            private: None,
            algorithm: None,
            issuer: None,
        }
    }
}

impl TryFrom<SigningKey> for Key {
    type Error = Defect;

    fn try_from(private: SigningKey) -> Result<Self, Defect> {
        Ok(Self {
            public: private.public_key()?,
            private: Some(private),
            algorithm: None,
            issuer: None,
        })
    }
}
