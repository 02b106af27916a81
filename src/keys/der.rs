//! Keys in DER. The structure tells the format, so a PEM with the wrong label still opens.

use aws_lc_rs::signature::{EcdsaKeyPair, Ed25519KeyPair, RsaKeyPair};
use pkcs1::{RsaPrivateKeyRef, RsaPublicKeyRef};
use pkcs8::der::Decode;
use pkcs8::{AlgorithmIdentifierRef, ObjectIdentifier, PrivateKeyInfoRef, SubjectPublicKeyInfoRef};
use sec1::EcPrivateKey;

use super::certificate::Certificate;
use super::signing_key::ecdsa_signing;
use super::{Curve, Defect, Key, PublicKey, SigningKey};

const RSA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.1");
const EC: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.2.1");
const ED25519: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.101.112");
const P256: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.3.1.7");
const P384: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.132.0.34");
const P521: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.132.0.35");

enum KeyType {
    Rsa,
    Ec(Curve),
    Ed25519,
}

pub fn read(der: &[u8]) -> Result<Key, Defect> {
    if let Ok(pkcs8) = PrivateKeyInfoRef::from_der(der) {
        match key_type(&pkcs8.algorithm)? {
            KeyType::Rsa => rsa_private_key(pkcs8.private_key.as_bytes()),
            KeyType::Ec(curve) => ec_private_key(curve, der),
            KeyType::Ed25519 => {
                let pair = Ed25519KeyPair::from_pkcs8(der).map_err(|_| Defect::Inconsistent)?;
                SigningKey::Ed25519(pair).try_into()
            }
        }
    } else if let Ok(spki) = SubjectPublicKeyInfoRef::from_der(der) {
        public_key(&spki).map(Key::from)
    } else if Certificate::parse(der).is_some() {
        certified_key(der).map(Key::from)
    } else if let Ok(sec1) = EcPrivateKey::from_der(der) {
        ec_private_key(
            curve(sec1.parameters.and_then(|named| named.named_curve()))?,
            der,
        )
    } else if RsaPublicKeyRef::from_der(der).is_ok() {
        rsa_public_key(der).map(Key::from)
    } else {
        rsa_private_key(der)
    }
}

pub fn certified_key(certificate: &[u8]) -> Result<PublicKey, Defect> {
    let spki = Certificate::parse(certificate).and_then(|certificate| certificate.spki());
    let spki = spki.ok_or(Defect::Damaged)?;
    public_key(&SubjectPublicKeyInfoRef::from_der(&spki).map_err(|_| Defect::Damaged)?)
}

fn public_key(spki: &SubjectPublicKeyInfoRef) -> Result<PublicKey, Defect> {
    let bytes = spki.subject_public_key.raw_bytes();
    match key_type(&spki.algorithm)? {
        KeyType::Rsa => rsa_public_key(bytes),
        KeyType::Ec(curve) => PublicKey::ec(curve, bytes),
        KeyType::Ed25519 => PublicKey::ed25519(bytes),
    }
}

pub fn rsa_public_key(pkcs1: &[u8]) -> Result<PublicKey, Defect> {
    let key = RsaPublicKeyRef::from_der(pkcs1).map_err(|_| Defect::Damaged)?;
    PublicKey::rsa(key.modulus.as_bytes(), key.public_exponent.as_bytes())
}

fn rsa_private_key(pkcs1: &[u8]) -> Result<Key, Defect> {
    let key = RsaPrivateKeyRef::from_der(pkcs1).map_err(|_| Defect::Damaged)?;
    // First, because AWS-LC would refuse a wrong size without saying which it found.
    PublicKey::rsa(key.modulus.as_bytes(), key.public_exponent.as_bytes())?;
    SigningKey::Rsa(RsaKeyPair::from_der(pkcs1).map_err(|_| Defect::Inconsistent)?).try_into()
}

fn ec_private_key(curve: Curve, pkcs8_or_sec1: &[u8]) -> Result<Key, Defect> {
    let pair = EcdsaKeyPair::from_private_key_der(ecdsa_signing(curve), pkcs8_or_sec1);
    SigningKey::Ec(curve, pair.map_err(|_| Defect::Inconsistent)?).try_into()
}

fn key_type(algorithm: &AlgorithmIdentifierRef) -> Result<KeyType, Defect> {
    match algorithm.oid {
        RSA => Ok(KeyType::Rsa),
        EC => curve(algorithm.parameters_oid().ok()).map(KeyType::Ec),
        ED25519 => Ok(KeyType::Ed25519),
        _ => Err(Defect::UnknownType),
    }
}

fn curve(oid: Option<ObjectIdentifier>) -> Result<Curve, Defect> {
    match oid {
        Some(P256) => Ok(Curve::P256),
        Some(P384) => Ok(Curve::P384),
        Some(P521) => Ok(Curve::P521),
        _ => Err(Defect::UnknownCurve),
    }
}
