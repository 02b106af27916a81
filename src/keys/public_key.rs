use std::ops::RangeInclusive;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::{Defect, Ed25519Key};
use crate::encoding::base64url;
use crate::jwt::Algorithm;

/// RFC 7518's floor and AWS-LC's ceiling.
const RSA_BITS: RangeInclusive<usize> = 2048..=8192;
const UNCOMPRESSED_POINT: u8 = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Curve {
    P256,
    P384,
    P521,
}

impl Curve {
    pub const ALL: [Self; 3] = [Self::P256, Self::P384, Self::P521];

    pub fn name(self) -> &'static str {
        match self {
            Self::P256 => "P-256",
            Self::P384 => "P-384",
            Self::P521 => "P-521",
        }
    }

    pub fn coordinate_bytes(self) -> usize {
        match self {
            Self::P256 => 32,
            Self::P384 => 48,
            Self::P521 => 66,
        }
    }

    pub fn algorithm(self) -> Algorithm {
        match self {
            Self::P256 => Algorithm::Es256,
            Self::P384 => Algorithm::Es384,
            Self::P521 => Algorithm::Es512,
        }
    }
}

/// A public key's numbers in their one canonical form, so that equal keys compare equal.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum PublicKey {
    Rsa {
        n: Vec<u8>,
        e: Vec<u8>,
    },
    /// `point` is SEC1's uncompressed form.
    Ec {
        curve: Curve,
        point: Vec<u8>,
    },
    Ed25519(Ed25519Key),
}

impl PublicKey {
    pub fn rsa(n: &[u8], e: &[u8]) -> Result<Self, Defect> {
        let (n, e) = (without_leading_zeros(n), without_leading_zeros(e));
        let bits = n
            .first()
            .map_or(0, |top| n.len() * 8 - top.leading_zeros() as usize);
        if !RSA_BITS.contains(&bits) {
            return Err(Defect::RsaSize { bits });
        }
        Ok(Self::Rsa {
            n: n.to_vec(),
            e: e.to_vec(),
        })
    }

    pub fn ec(curve: Curve, point: &[u8]) -> Result<Self, Defect> {
        match point.split_first() {
            Some((&UNCOMPRESSED_POINT, xy)) if xy.len() == 2 * curve.coordinate_bytes() => {
                Ok(Self::Ec {
                    curve,
                    point: point.to_vec(),
                })
            }
            Some((2 | 3, _)) => Err(Defect::CompressedPoint),
            _ => Err(Defect::Inconsistent),
        }
    }

    pub fn ec_from_coordinates(curve: Curve, x: &[u8], y: &[u8]) -> Result<Self, Defect> {
        Self::ec(curve, &[&[UNCOMPRESSED_POINT], x, y].concat())
    }

    pub fn ed25519(bytes: &[u8]) -> Result<Self, Defect> {
        let key = bytes
            .try_into()
            .ok()
            .map(Ed25519Key::new)
            .filter(Ed25519Key::is_sound);
        key.map(Self::Ed25519).ok_or(Defect::Inconsistent)
    }

    /// The algorithm that an issuer signs with under this key.
    pub fn signing_algorithm(&self) -> Algorithm {
        match self {
            Self::Rsa { .. } => Algorithm::Rs256,
            Self::Ec { curve, .. } => curve.algorithm(),
            Self::Ed25519(_) => Algorithm::EdDsa,
        }
    }

    /// Exactly the members that RFC 7638 hashes, in its order.
    pub fn to_jwk(&self) -> Value {
        match self {
            Self::Rsa { n, e } => json!({ "e": base64url(e), "kty": "RSA", "n": base64url(n) }),
            Self::Ec { curve, point } => {
                let (x, y) = point[1..].split_at(curve.coordinate_bytes());
                json!({ "crv": curve.name(), "kty": "EC", "x": base64url(x), "y": base64url(y) })
            }
            Self::Ed25519(key) => json!({ "crv": "Ed25519", "kty": "OKP", "x": base64url(key.0) }),
        }
    }

    pub fn thumbprint(&self) -> String {
        base64url(Sha256::digest(self.to_jwk().to_string()))
    }
}

pub fn without_leading_zeros(number: &[u8]) -> &[u8] {
    &number[number.iter().take_while(|&&byte| byte == 0).count()..]
}
