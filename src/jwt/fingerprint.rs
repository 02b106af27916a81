use sha2::{Digest, Sha256};

use crate::encoding::base64url;

/// What names a token in a store. Stores keep the digest, so its rule must never change.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Fingerprint {
    Id {
        issuer: String,
        jti: String,
    },
    /// Header and claims without the signature, since anyone can turn one valid ECDSA
    /// signature into another.
    SignedContent(String),
}

impl Fingerprint {
    pub fn digest(&self) -> String {
        let hash = match self {
            // The length keeps issuer and id apart; the colon, which no token holds, the two kinds.
            Self::Id { issuer, jti } => Sha256::digest(format!("{}:{issuer}{jti}", issuer.len())),
            Self::SignedContent(signed) => Sha256::digest(signed),
        };
        base64url(hash)
    }
}
