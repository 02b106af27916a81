//! WebAssembly's backend. It does what has to be synchronous: signing, and checking proofs.
//! An authenticator's checks go to the host's WebCrypto, which is two to ten times as fast.

// It is compiled on every system, so that the linter sees it.
#![cfg_attr(not(target_family = "wasm"), allow(dead_code))]

use ed25519_dalek::pkcs8::KeypairBytes;
use ed25519_dalek::{Signer, Verifier};
use p256::elliptic_curve::sec1::ToSec1Point;
use pkcs8::{DecodePrivateKey, EncodePrivateKey};
use wasm_bindgen::prelude::*;
use zeroize::Zeroizing;

use super::backend::Backend;
use super::ed25519::Ed25519Key;
use super::material::{Curve, KeyFault, PrivateKey, PublicKey};
use crate::error::Error;
use crate::jwt::Algorithm;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = crypto, js_name = getRandomValues, catch)]
    fn get_random_values(bytes: &mut [u8]) -> Result<(), JsValue>;
}

pub struct RustCrypto;

pub enum Pair {
    P256(p256::ecdsa::SigningKey),
    Ed25519(Box<ed25519_dalek::SigningKey>),
}

impl Backend for RustCrypto {
    /// Holds a key only where this backend can verify with it.
    type VerifyingKey = Option<Ed25519Key>;
    type SigningKey = Pair;

    const SIGNS: &[Algorithm] = &[Algorithm::EdDsa, Algorithm::Es256];

    fn verifying_key(public: &PublicKey, _: Algorithm) -> Option<Self::VerifyingKey> {
        match public {
            PublicKey::Rsa { .. } => Some(None),
            PublicKey::Ec { curve, point } => is_on_curve(*curve, point).then_some(None),
            PublicKey::Ed25519(key) => Some(Some(*key)),
        }
    }

    fn verifies(key: &Self::VerifyingKey, message: &[u8], signature: &[u8]) -> bool {
        key.is_some_and(|key| Self::verifies_ed25519(&key, message, signature))
    }

    fn verifies_ed25519(key: &Ed25519Key, message: &[u8], signature: &[u8]) -> bool {
        // For ordinary points this equals `verify_strict`, and saves decoding one of them.
        ed25519_dalek::VerifyingKey::from_bytes(&key.0)
            .and_then(|key| key.verify(message, &signature.try_into()?))
            .is_ok()
    }

    fn signing_key(private: PrivateKey) -> Result<(Pair, PublicKey), KeyFault> {
        let key = match private {
            PrivateKey::EcDer(Curve::P256, der) => p256::SecretKey::from_pkcs8_der(der)
                .ok()
                .or_else(|| p256::SecretKey::from_sec1_der(der).ok())
                .map(p256_pair),
            PrivateKey::EcNumbers {
                curve: Curve::P256,
                d,
                ..
            } => p256::SecretKey::from_slice(d).ok().map(p256_pair),
            PrivateKey::Ed25519Pkcs8(der) => ed25519_dalek::SigningKey::from_pkcs8_der(der)
                .ok()
                .map(ed25519_pair),
            PrivateKey::Ed25519Seed(seed) => seed.try_into().ok().map(ed25519_pair),
            _ => return Err(KeyFault::Unsupported),
        };
        key.ok_or(KeyFault::Inconsistent)
    }

    fn sign(key: &Pair, message: &[u8]) -> Option<Vec<u8>> {
        Some(match key {
            Pair::P256(key) => {
                let signature: p256::ecdsa::Signature = key.try_sign(message).ok()?;
                signature.to_bytes().to_vec()
            }
            Pair::Ed25519(key) => key.try_sign(message).ok()?.to_bytes().to_vec(),
        })
    }

    fn generate(algorithm: Algorithm) -> Result<Zeroizing<Vec<u8>>, Error> {
        let mut seed = Zeroizing::new([0; 32]);
        let document = loop {
            Self::fill_random(seed.as_mut())?;
            if algorithm == Algorithm::EdDsa {
                let pair = KeypairBytes {
                    secret_key: *seed,
                    public_key: None,
                };
                break pair.to_pkcs8_der();
            }
            // One draw in 2³² is too large for the curve.
            if let Ok(key) = p256::SecretKey::from_slice(seed.as_ref()) {
                break key.to_pkcs8_der();
            }
        };
        let document = document.map_err(|_| Error::Backend("generate a key"))?;
        Ok(document.to_bytes())
    }

    fn fill_random(bytes: &mut [u8]) -> Result<(), Error> {
        get_random_values(bytes).map_err(|_| {
            Error::Backend(
                "draw random bytes, which a Worker may do only while it serves a request",
            )
        })
    }
}

fn is_on_curve(curve: Curve, point: &[u8]) -> bool {
    match curve {
        Curve::P256 => p256::PublicKey::from_sec1_bytes(point).is_ok(),
        Curve::P384 => p384::PublicKey::from_sec1_bytes(point).is_ok(),
        Curve::P521 => p521::PublicKey::from_sec1_bytes(point).is_ok(),
    }
}

fn p256_pair(key: p256::SecretKey) -> (Pair, PublicKey) {
    let public = PublicKey::Ec {
        curve: Curve::P256,
        point: key.public_key().to_sec1_point(false).as_bytes().to_vec(),
    };
    (Pair::P256(key.into()), public)
}

fn ed25519_pair(key: ed25519_dalek::SigningKey) -> (Pair, PublicKey) {
    let public = PublicKey::Ed25519(Ed25519Key(key.verifying_key().to_bytes()));
    (Pair::Ed25519(Box::new(key)), public)
}
