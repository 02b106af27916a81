use super::material::{KeyFault, PrivateKey, PublicKey};
use super::{Active, Backend};
use crate::error::Error;

/// A private key. It is wiped on drop.
pub struct SigningKey {
    pub public: PublicKey,
    private: <Active as Backend>::SigningKey,
}

impl SigningKey {
    pub fn new(private: PrivateKey) -> Result<Self, KeyFault> {
        let (private, public) = Active::signing_key(private)?;
        Ok(Self { public, private })
    }

    /// Signs with `PublicKey::signing_algorithm`.
    pub fn sign(&self, message: &[u8]) -> Result<Vec<u8>, Error> {
        Active::sign(&self.private, message).ok_or(Error::Backend("sign"))
    }
}
