use super::defect::Defect;
use crate::crypto::{PublicKey, SigningKey};
use crate::jwt::Algorithm;

/// One key of a PEM file or a JWK set, usable or not.
pub struct Entry {
    pub kid: Option<String>,
    pub key: Result<Key, Defect>,
}

pub struct Key {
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

impl From<SigningKey> for Key {
    fn from(private: SigningKey) -> Self {
        Self {
            public: private.public.clone(),
            private: Some(private),
            algorithm: None,
            issuer: None,
        }
    }
}
