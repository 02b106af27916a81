//! The addon's backend, which does everything itself.

use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::error::{KeyRejected, Unspecified};
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::{KeyPairComponents, KeySize, PublicKeyComponents};
use aws_lc_rs::signature::{
    self, ED25519, EcdsaKeyPair, EcdsaSigningAlgorithm, Ed25519KeyPair, KeyPair, ParsedPublicKey,
    RsaKeyPair, RsaParameters, UnparsedPublicKey,
};
use pkcs1::RsaPublicKeyRef;
use pkcs8::der::Decode;
use zeroize::Zeroizing;

use super::backend::Backend;
use super::ed25519::Ed25519Key;
use super::material::{Curve, KeyFault, PrivateKey, PublicKey};
use crate::error::Error;
use crate::jwt::Algorithm::{self, *};

pub struct AwsLc;

pub enum Pair {
    Rsa(RsaKeyPair),
    Ec(Curve, EcdsaKeyPair),
    Ed25519(Ed25519KeyPair),
}

impl Backend for AwsLc {
    type VerifyingKey = ParsedPublicKey;
    type SigningKey = Pair;

    const SIGNS: &[Algorithm] = &[EdDsa, Es256, Es384, Es512, Rs256];

    fn verifying_key(public: &PublicKey, algorithm: Algorithm) -> Option<ParsedPublicKey> {
        let key = match public {
            PublicKey::Rsa { n, e } => {
                PublicKeyComponents { n, e }.to_parsed_public_key(rsa_parameters(algorithm)?)
            }
            PublicKey::Ec { curve, point } => ParsedPublicKey::new(
                match curve {
                    Curve::P256 => &signature::ECDSA_P256_SHA256_FIXED,
                    Curve::P384 => &signature::ECDSA_P384_SHA384_FIXED,
                    Curve::P521 => &signature::ECDSA_P521_SHA512_FIXED,
                },
                point,
            ),
            PublicKey::Ed25519(key) => ParsedPublicKey::new(&ED25519, key.0),
        };
        key.ok()
    }

    fn verifies(key: &ParsedPublicKey, message: &[u8], signature: &[u8]) -> bool {
        key.verify_sig(message, signature).is_ok()
    }

    fn verifies_ed25519(key: &Ed25519Key, message: &[u8], signature: &[u8]) -> bool {
        let key = UnparsedPublicKey::new(&ED25519, &key.0);
        key.verify(message, signature).is_ok()
    }

    fn signing_key(private: PrivateKey) -> Result<(Pair, PublicKey), KeyFault> {
        let pair = read_pair(private).map_err(|_| KeyFault::Inconsistent)?;
        let public = public_key(&pair).ok_or(KeyFault::Inconsistent)?;
        Ok((pair, public))
    }

    fn sign(key: &Pair, message: &[u8]) -> Option<Vec<u8>> {
        let random = SystemRandom::new();
        let made = match key {
            Pair::Rsa(pair) => {
                let mut bytes = vec![0; pair.public_modulus_len()];
                let signed = pair.sign(&signature::RSA_PKCS1_SHA256, &random, message, &mut bytes);
                return signed.ok().map(|()| bytes);
            }
            Pair::Ec(_, pair) => pair.sign(&random, message),
            Pair::Ed25519(pair) => pair.try_sign(message),
        };
        Some(made.ok()?.as_ref().to_vec())
    }

    fn generate(algorithm: Algorithm) -> Result<Zeroizing<Vec<u8>>, Error> {
        let pkcs8 = generate_pkcs8(algorithm).map(Zeroizing::new);
        pkcs8.map_err(|_| Error::Backend("generate a key"))
    }

    fn fill_random(bytes: &mut [u8]) -> Result<(), Error> {
        aws_lc_rs::rand::fill(bytes).map_err(|_| Error::Backend("draw random bytes"))
    }
}

fn read_pair(private: PrivateKey) -> Result<Pair, KeyRejected> {
    match private {
        PrivateKey::RsaPkcs1(der) => RsaKeyPair::from_der(der).map(Pair::Rsa),
        PrivateKey::RsaNumbers { n, e, secrets } => {
            RsaKeyPair::from_components(&KeyPairComponents {
                public_key: PublicKeyComponents { n, e },
                d: secrets.d,
                p: secrets.p,
                q: secrets.q,
                dP: secrets.dp,
                dQ: secrets.dq,
                qInv: secrets.qi,
            })
            .map(Pair::Rsa)
        }
        PrivateKey::EcDer(curve, der) => {
            EcdsaKeyPair::from_private_key_der(ecdsa_signing(curve), der)
                .map(|pair| Pair::Ec(curve, pair))
        }
        PrivateKey::EcNumbers { curve, d, point } => {
            EcdsaKeyPair::from_private_key_and_public_key(ecdsa_signing(curve), d, point)
                .map(|pair| Pair::Ec(curve, pair))
        }
        PrivateKey::Ed25519Pkcs8(der) => Ed25519KeyPair::from_pkcs8(der).map(Pair::Ed25519),
        PrivateKey::Ed25519Seed(seed) => {
            Ed25519KeyPair::from_seed_unchecked(seed).map(Pair::Ed25519)
        }
    }
}

fn public_key(pair: &Pair) -> Option<PublicKey> {
    Some(match pair {
        Pair::Rsa(pair) => {
            let key = RsaPublicKeyRef::from_der(pair.public_key().as_ref()).ok()?;
            PublicKey::Rsa {
                n: key.modulus.as_bytes().to_vec(),
                e: key.public_exponent.as_bytes().to_vec(),
            }
        }
        Pair::Ec(curve, pair) => PublicKey::Ec {
            curve: *curve,
            point: pair.public_key().as_ref().to_vec(),
        },
        Pair::Ed25519(pair) => {
            PublicKey::Ed25519(Ed25519Key(pair.public_key().as_ref().try_into().ok()?))
        }
    })
}

fn generate_pkcs8(algorithm: Algorithm) -> Result<Vec<u8>, Unspecified> {
    let curve = Curve::ALL
        .into_iter()
        .find(|curve| curve.algorithm() == algorithm);
    let document = match (algorithm, curve) {
        (Rs256, _) => {
            let pair = RsaKeyPair::generate(KeySize::Rsa2048)?;
            return Ok(pair.as_der()?.as_ref().to_vec());
        }
        (EdDsa, _) => Ed25519KeyPair::generate()?.to_pkcs8v1()?,
        (_, Some(curve)) => EcdsaKeyPair::generate(ecdsa_signing(curve))?.to_pkcs8v1()?,
        (_, None) => return Err(Unspecified),
    };
    Ok(document.as_ref().to_vec())
}

fn rsa_parameters(algorithm: Algorithm) -> Option<&'static RsaParameters> {
    Some(match algorithm {
        Rs256 => &signature::RSA_PKCS1_2048_8192_SHA256,
        Rs384 => &signature::RSA_PKCS1_2048_8192_SHA384,
        Rs512 => &signature::RSA_PKCS1_2048_8192_SHA512,
        Ps256 => &signature::RSA_PSS_2048_8192_SHA256,
        Ps384 => &signature::RSA_PSS_2048_8192_SHA384,
        Ps512 => &signature::RSA_PSS_2048_8192_SHA512,
        Es256 | Es384 | Es512 | EdDsa => return None,
    })
}

fn ecdsa_signing(curve: Curve) -> &'static EcdsaSigningAlgorithm {
    match curve {
        Curve::P256 => &signature::ECDSA_P256_SHA256_FIXED_SIGNING,
        Curve::P384 => &signature::ECDSA_P384_SHA384_FIXED_SIGNING,
        Curve::P521 => &signature::ECDSA_P521_SHA512_FIXED_SIGNING,
    }
}
