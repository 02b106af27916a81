//! Keys as plain numbers, which every backend takes.

use super::ed25519::Ed25519Key;
use crate::jwt::Algorithm;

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
    /// Those that the key's type allows.
    pub fn algorithms(&self) -> &'static [Algorithm] {
        use Algorithm::*;
        match self {
            Self::Rsa { .. } => &[Rs256, Rs384, Rs512, Ps256, Ps384, Ps512],
            Self::Ec { curve, .. } => match curve {
                Curve::P256 => &[Es256],
                Curve::P384 => &[Es384],
                Curve::P521 => &[Es512],
            },
            Self::Ed25519(_) => &[EdDsa],
        }
    }

    /// The algorithm that an issuer signs with under this key.
    pub fn signing_algorithm(&self) -> Algorithm {
        match self {
            Self::Rsa { .. } => Algorithm::Rs256,
            Self::Ec { curve, .. } => curve.algorithm(),
            Self::Ed25519(_) => Algorithm::EdDsa,
        }
    }

    pub fn signature_bytes(&self) -> usize {
        match self {
            Self::Rsa { n, .. } => n.len(),
            Self::Ec { curve, .. } => 2 * curve.coordinate_bytes(),
            Self::Ed25519(_) => 64,
        }
    }
}

/// A private key as it was found. A backend checks that its parts belong together.
// WebAssembly signs with no RSA key, and so reads none.
#[cfg_attr(target_family = "wasm", expect(dead_code))]
pub enum PrivateKey<'a> {
    RsaPkcs1(&'a [u8]),
    RsaNumbers {
        n: &'a [u8],
        e: &'a [u8],
        secrets: RsaSecrets<&'a [u8]>,
    },
    /// PKCS#8 or SEC1.
    EcDer(Curve, &'a [u8]),
    EcNumbers {
        curve: Curve,
        d: &'a [u8],
        point: &'a [u8],
    },
    Ed25519Pkcs8(&'a [u8]),
    Ed25519Seed(&'a [u8]),
}

#[cfg_attr(target_family = "wasm", expect(dead_code))]
pub struct RsaSecrets<Number> {
    pub d: Number,
    pub p: Number,
    pub q: Number,
    pub dp: Number,
    pub dq: Number,
    pub qi: Number,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KeyFault {
    Inconsistent,
    /// This backend doesn't sign with keys of that type.
    Unsupported,
}
