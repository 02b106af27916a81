//! What a public key must be like, and its form as a JWK.

use std::ops::RangeInclusive;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::defect::Defect;
use crate::crypto::{Curve, Ed25519Key, PublicKey};
use crate::encoding::base64url;

/// RFC 7518's floor and AWS-LC's ceiling.
const RSA_BITS: RangeInclusive<usize> = 2048..=8192;
/// Under 1 anyone can sign. The ceiling is AWS-LC's, and bounds the work of a check.
const RSA_EXPONENTS: RangeInclusive<u64> = 3..=(1 << 33) - 1;
const UNCOMPRESSED_POINT: u8 = 4;

impl PublicKey {
    pub fn rsa(n: &[u8], e: &[u8]) -> Result<Self, Defect> {
        let (n, e) = (without_leading_zeros(n), without_leading_zeros(e));
        let bits = n
            .first()
            .map_or(0, |top| n.len() * 8 - top.leading_zeros() as usize);
        if !RSA_BITS.contains(&bits) {
            return Err(Defect::RsaSize { bits });
        }
        // Judged here, so that no backend or host is more lenient than another.
        let exponent = e.iter().fold(0_u64, |high, &byte| {
            high.saturating_mul(256) | u64::from(byte)
        });
        let is_odd = |number: &[u8]| number.last().is_some_and(|byte| byte % 2 == 1);
        if !(is_odd(n) && is_odd(e) && RSA_EXPONENTS.contains(&exponent)) {
            return Err(Defect::Inconsistent);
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
            .map(Ed25519Key)
            .filter(Ed25519Key::is_sound);
        key.map(Self::Ed25519).ok_or(Defect::Inconsistent)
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
