use super::ed25519::Ed25519Key;
use super::material::{Curve, PublicKey};
use super::{Active, Backend};
use crate::jwt::Algorithm;

/// A public key, ready for one algorithm.
pub struct VerifyingKey {
    pub algorithm: Algorithm,
    pub public: PublicKey,
    /// Tells keys apart, so that the host imports each of them once.
    #[cfg(feature = "wasm")]
    pub serial: u64,
    /// `None` for a self-signed token's key, which is used once.
    parsed: Option<<Active as Backend>::VerifyingKey>,
}

impl VerifyingKey {
    /// One for each algorithm that the key's type allows. `None` if its numbers make no key.
    pub fn all_for(public: &PublicKey) -> Option<Vec<Self>> {
        let for_algorithm = |&algorithm| {
            Some(Self {
                algorithm,
                public: public.clone(),
                #[cfg(feature = "wasm")]
                serial: next_serial(),
                parsed: Some(Active::verifying_key(public, algorithm)?),
            })
        };
        public.algorithms().iter().map(for_algorithm).collect()
    }

    pub fn self_signed(key: Ed25519Key) -> Self {
        Self {
            algorithm: Algorithm::EdDsa,
            public: PublicKey::Ed25519(key),
            #[cfg(feature = "wasm")]
            serial: next_serial(),
            parsed: None,
        }
    }

    pub(super) fn verifies(&self, message: &[u8], signature: &[u8]) -> bool {
        match (&self.public, &self.parsed) {
            (PublicKey::Ed25519(key), _) if key.is_disputed(signature) => {
                key.verifies_strictly(message, signature)
            }
            (_, Some(parsed)) => Active::verifies(parsed, message, signature),
            (PublicKey::Ed25519(key), None) => Active::verifies_ed25519(key, message, signature),
            (_, None) => false,
        }
    }

    /// Roughly what AWS-LC takes for one check on a server's core.
    pub(super) fn cost_micros(&self) -> usize {
        match &self.public {
            // The work grows with the square of the modulus, and with the exponent's length.
            PublicKey::Rsa { n, e } => n.len() * n.len() * e.len().max(3) / 8192,
            PublicKey::Ec { curve, .. } => match curve {
                Curve::P256 => 60,
                Curve::P384 => 300,
                Curve::P521 => 500,
            },
            PublicKey::Ed25519(_) => 45,
        }
    }
}

#[cfg(feature = "wasm")]
fn next_serial() -> u64 {
    use std::sync::atomic::{AtomicU64, Ordering};
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}
