use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::error::Unspecified;
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::KeySize;
use aws_lc_rs::signature::{
    self, EcdsaKeyPair, EcdsaSigningAlgorithm, Ed25519KeyPair, KeyPair, RsaKeyPair,
};
use zeroize::Zeroizing;

use super::{Curve, Defect, PublicKey, der, pem};
use crate::error::Error;
use crate::jwt::Algorithm;

/// A private key. AWS-LC wipes it on drop.
pub enum SigningKey {
    Rsa(RsaKeyPair),
    Ec(Curve, EcdsaKeyPair),
    Ed25519(Ed25519KeyPair),
}

impl SigningKey {
    pub fn public_key(&self) -> Result<PublicKey, Defect> {
        match self {
            Self::Rsa(pair) => der::rsa_public_key(pair.public_key().as_ref()),
            Self::Ec(curve, pair) => PublicKey::ec(*curve, pair.public_key().as_ref()),
            Self::Ed25519(pair) => PublicKey::ed25519(pair.public_key().as_ref()),
        }
    }

    /// Signs with `PublicKey::signing_algorithm`.
    pub fn sign(&self, message: &[u8]) -> Result<Vec<u8>, Error> {
        let random = SystemRandom::new();
        let signature = match self {
            Self::Rsa(pair) => {
                let mut bytes = vec![0; pair.public_modulus_len()];
                pair.sign(&signature::RSA_PKCS1_SHA256, &random, message, &mut bytes)
                    .map(|()| bytes)
            }
            Self::Ec(_, pair) => pair
                .sign(&random, message)
                .map(|made| made.as_ref().to_vec()),
            Self::Ed25519(pair) => pair.try_sign(message).map(|made| made.as_ref().to_vec()),
        };
        signature.map_err(|_| Error::Backend("sign"))
    }
}

pub fn ecdsa_signing(curve: Curve) -> &'static EcdsaSigningAlgorithm {
    match curve {
        Curve::P256 => &signature::ECDSA_P256_SHA256_FIXED_SIGNING,
        Curve::P384 => &signature::ECDSA_P384_SHA384_FIXED_SIGNING,
        Curve::P521 => &signature::ECDSA_P521_SHA512_FIXED_SIGNING,
    }
}

/// A new private key for the named algorithm, as PKCS#8 PEM.
pub fn generate_pem(algorithm: &str) -> Result<Zeroizing<String>, Error> {
    let ec = |curve| -> Result<_, Unspecified> {
        Ok(pem::write_private(
            EcdsaKeyPair::generate(ecdsa_signing(curve))?
                .to_pkcs8v1()?
                .as_ref(),
        ))
    };
    let pem = match Algorithm::from_name(algorithm) {
        // Version 1, without the public key, is the one that OpenSSL and Node read.
        Some(Algorithm::EdDsa) => Ed25519KeyPair::generate()
            .and_then(|pair| pair.to_pkcs8v1())
            .map(|der| pem::write_private(der.as_ref())),
        Some(Algorithm::Rs256) => RsaKeyPair::generate(KeySize::Rsa2048)
            .and_then(|pair| pair.as_der())
            .map(|der| pem::write_private(der.as_ref())),
        Some(Algorithm::Es256) => ec(Curve::P256),
        Some(Algorithm::Es384) => ec(Curve::P384),
        Some(Algorithm::Es512) => ec(Curve::P521),
        _ => {
            let message = "The algorithm must be EdDSA, ES256, ES384, ES512 or RS256";
            return Err(Error::InvalidOption(message.into()));
        }
    };
    pem.map_err(|_| Error::Backend("generate a key"))
}
