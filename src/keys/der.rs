//! Keys in DER. The structure tells the format, so a PEM with the wrong label still opens.

use pkcs1::{RsaPrivateKeyRef, RsaPublicKeyRef};
use pkcs8::der::Decode;
use pkcs8::{AlgorithmIdentifierRef, ObjectIdentifier, PrivateKeyInfoRef, SubjectPublicKeyInfoRef};
use sec1::EcPrivateKey;

use super::certificate::Certificate;
use super::{Defect, Key};
use crate::crypto::{Curve, PrivateKey, PublicKey, SigningKey};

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
            KeyType::Ec(curve) => private_key(PrivateKey::EcDer(curve, der)),
            KeyType::Ed25519 => private_key(PrivateKey::Ed25519Pkcs8(der)),
        }
    } else if let Ok(spki) = SubjectPublicKeyInfoRef::from_der(der) {
        public_key(&spki).map(Key::from)
    } else if Certificate::parse(der).is_some() {
        certified_key(der).map(Key::from)
    } else if let Ok(sec1) = EcPrivateKey::from_der(der) {
        let curve = curve(sec1.parameters.and_then(|named| named.named_curve()))?;
        private_key(PrivateKey::EcDer(curve, der))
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

fn rsa_public_key(pkcs1: &[u8]) -> Result<PublicKey, Defect> {
    let key = RsaPublicKeyRef::from_der(pkcs1).map_err(|_| Defect::Damaged)?;
    PublicKey::rsa(key.modulus.as_bytes(), key.public_exponent.as_bytes())
}

fn rsa_private_key(pkcs1: &[u8]) -> Result<Key, Defect> {
    let key = RsaPrivateKeyRef::from_der(pkcs1).map_err(|_| Defect::Damaged)?;
    // First, because the backend would refuse a wrong size without saying which it found.
    PublicKey::rsa(key.modulus.as_bytes(), key.public_exponent.as_bytes())?;
    private_key(PrivateKey::RsaPkcs1(pkcs1))
}

fn private_key(private: PrivateKey) -> Result<Key, Defect> {
    Ok(SigningKey::new(private)?.into())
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
