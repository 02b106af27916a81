//! Ed25519 with the verdict of ed25519-dalek's `verify_strict`, whichever library is faster.
//!
//! They all check the cofactorless equation and insist on a canonical s. They differ only for
//! points of small order and non-canonical encodings, so dalek judges those, and the backend or
//! the host the rest. `tests/core/ed25519.rs` and `__test__/edge/same-as-addon.test.mjs` hold them
//! together.

use std::sync::LazyLock;

use curve25519_dalek::constants::EIGHT_TORSION;
use ed25519_dalek::{Signature, VerifyingKey};

type Point = [u8; 32];

static SMALL_ORDER: LazyLock<[Point; 8]> =
    LazyLock::new(|| EIGHT_TORSION.map(|point| point.compress().to_bytes()));

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ed25519Key(pub Point);

impl Ed25519Key {
    /// Whether any signature could pass under this key.
    pub fn is_sound(&self) -> bool {
        VerifyingKey::from_bytes(&self.0).is_ok_and(|key| !key.is_weak())
    }

    /// Whether libraries may disagree on this signature.
    pub(super) fn is_disputed(&self, signature: &[u8]) -> bool {
        is_unusual(&self.0) || signature.first_chunk().is_none_or(is_unusual)
    }

    pub(super) fn verifies_strictly(&self, message: &[u8], signature: &[u8]) -> bool {
        let key = VerifyingKey::from_bytes(&self.0);
        key.and_then(|key| key.verify_strict(message, &Signature::from_slice(signature)?))
            .is_ok()
    }
}

/// True for every small-order point and every non-canonical encoding. It ignores the last byte,
/// which holds the sign, and so also catches a few ordinary points: that costs only time.
fn is_unusual(point: &Point) -> bool {
    let y_may_exceed_field = point[1..31] == [0xff; 30];
    y_may_exceed_field || SMALL_ORDER.iter().any(|small| small[..31] == point[..31])
}
