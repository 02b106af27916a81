use aws_lc_rs::signature::{self, ParsedPublicKey, RsaParameters, RsaPublicKeyComponents};

use super::{Curve, Defect, Ed25519Key, PublicKey};
use crate::jwt::Algorithm;

const RSA: [(Algorithm, &RsaParameters); 6] = [
    (Algorithm::Rs256, &signature::RSA_PKCS1_2048_8192_SHA256),
    (Algorithm::Rs384, &signature::RSA_PKCS1_2048_8192_SHA384),
    (Algorithm::Rs512, &signature::RSA_PKCS1_2048_8192_SHA512),
    (Algorithm::Ps256, &signature::RSA_PSS_2048_8192_SHA256),
    (Algorithm::Ps384, &signature::RSA_PSS_2048_8192_SHA384),
    (Algorithm::Ps512, &signature::RSA_PSS_2048_8192_SHA512),
];

/// A public key, parsed once for one algorithm.
pub struct VerifyingKey {
    pub algorithm: Algorithm,
    backend: Backend,
}

enum Backend {
    Parsed(ParsedPublicKey),
    Ed25519(Ed25519Key),
}

impl VerifyingKey {
    /// One for each algorithm that the key's type allows, or just the one that it is bound to.
    pub fn all_for(public: &PublicKey, bound: Option<Algorithm>) -> Result<Vec<Self>, Defect> {
        let mut keys = Self::all_of_type(public).ok_or(Defect::Inconsistent)?;
        keys.retain(|key| bound.is_none_or(|bound| bound == key.algorithm));
        if keys.is_empty() {
            return Err(Defect::AlgorithmMismatch);
        }
        Ok(keys)
    }

    fn all_of_type(public: &PublicKey) -> Option<Vec<Self>> {
        match public {
            PublicKey::Rsa { n, e } => RSA
                .into_iter()
                .map(|(algorithm, parameters)| {
                    let key = RsaPublicKeyComponents { n, e }
                        .to_parsed_public_key(parameters)
                        .ok()?;
                    Some(Self {
                        algorithm,
                        backend: Backend::Parsed(key),
                    })
                })
                .collect(),
            PublicKey::Ec { curve, point } => {
                let parameters = match curve {
                    Curve::P256 => &signature::ECDSA_P256_SHA256_FIXED,
                    Curve::P384 => &signature::ECDSA_P384_SHA384_FIXED,
                    Curve::P521 => &signature::ECDSA_P521_SHA512_FIXED,
                };
                let backend = Backend::Parsed(ParsedPublicKey::new(parameters, point).ok()?);
                Some(vec![Self {
                    algorithm: curve.algorithm(),
                    backend,
                }])
            }
            PublicKey::Ed25519(key) => Some(vec![Self {
                algorithm: Algorithm::EdDsa,
                backend: Backend::Ed25519(*key),
            }]),
        }
    }

    pub fn verifies(&self, message: &[u8], signature: &[u8]) -> bool {
        match &self.backend {
            Backend::Parsed(key) => key.verify_sig(message, signature).is_ok(),
            Backend::Ed25519(key) => key.verifies(message, signature),
        }
    }
}
