//! Our Ed25519 verdict must equal `verify_strict`'s, above all where libraries disagree.

use aws_lc_rs::signature::{ED25519, UnparsedPublicKey};
use curve25519_dalek::constants::EIGHT_TORSION;
use curve25519_dalek::{EdwardsPoint, Scalar};
use ed25519_dalek::{Signature, VerifyingKey};
use local_first_identity::local_first::{Audience, Rules};
use local_first_identity::rejection::Code;
use serde_json::json;
use sha2::{Digest, Sha512};
use uuid::Uuid;

use crate::support::{CLOCK, NOW, encode};

const APP_ID: &str = "3f1c9a52-7be0-4d18-a6c4-09e5d2b7f831";

/// An encoded point, and the discrete logarithm of its large-order part where that is known.
type Point = ([u8; 32], Scalar);

fn random_scalar(random: &mut fastrand::Rng) -> Scalar {
    Scalar::from_bytes_mod_order(std::array::from_fn(|_| random.u8(..)))
}

/// Ordinary, mixed-order and small-order points, and every non-canonical encoding.
fn points(random: &mut fastrand::Rng) -> Vec<Point> {
    let mut points = Vec::new();
    for torsion in EIGHT_TORSION {
        for logarithm in [random_scalar(random), Scalar::ZERO] {
            let bytes = (EdwardsPoint::mul_base(&logarithm) + torsion).compress().0;
            points.push((bytes, logarithm));
        }
    }
    // y from the field's order upwards, and the two points with x = 0, each with either sign.
    for sign in [0, 0x80] {
        for low_byte in 0xec..=0xff {
            let mut bytes = [0xff; 32];
            (bytes[0], bytes[31]) = (low_byte, 0x7f | sign);
            points.push((bytes, Scalar::ZERO));
        }
    }
    let mut negative_identity = [0; 32];
    (negative_identity[0], negative_identity[31]) = (1, 0x80);
    points.push((negative_identity, Scalar::ZERO));
    points
}

fn signing_input(key: &[u8; 32], iat: u64) -> String {
    let claims = json!({
        "iss": "urn:jazz:local-first",
        "sub": Uuid::new_v5(&Uuid::from_bytes(*b"jazz-auth-key-v1"), key).to_string(),
        "aud": APP_ID,
        "jazz_pub_key": encode(key),
        "iat": iat,
        "exp": NOW + 60,
    });
    format!(
        "{}.{}",
        encode(r#"{"alg":"EdDSA"}"#),
        encode(claims.to_string())
    )
}

/// The same s, plus the group's order.
fn non_canonical(s: Scalar) -> [u8; 32] {
    let (s, order_less_one) = (s.to_bytes(), (-Scalar::ONE).to_bytes());
    let mut sum = 1 << 8;
    std::array::from_fn(|at| {
        sum = (sum >> 8) + u16::from(s[at]) + u16::from(order_less_one[at]);
        sum as u8
    })
}

#[test]
fn the_verdict_equals_verify_strict() {
    let rules = Rules {
        audience: Audience::new(APP_ID),
        max_ttl_seconds: 3600.0,
    };
    let mut random = fastrand::Rng::with_seed(25519);
    let (keys, nonces) = (points(&mut random), points(&mut random));
    let (mut accepted, mut accepted_only_by_aws_lc) = (0, 0);
    for (key, a) in &keys {
        for (nonce, r) in &nonces {
            let input = signing_input(key, NOW - random.u64(..3000));
            let k = Scalar::from_bytes_mod_order_wide(
                &Sha512::digest([nonce, key, input.as_bytes()].concat()).into(),
            );
            let s = r + k * a;
            let s_forms = [s.to_bytes(), non_canonical(s), (s + Scalar::ONE).to_bytes()];
            for s in &s_forms[..if *r == Scalar::ZERO { 1 } else { 3 }] {
                let signature = Signature::from_components(*nonce, *s);
                let strict = VerifyingKey::from_bytes(key)
                    .and_then(|key| key.verify_strict(input.as_bytes(), &signature));
                let token = format!("{input}.{}", encode(signature.to_bytes()));
                let ours = rules
                    .verify(&token, CLOCK)
                    .map(drop)
                    .map_err(|rejection| rejection.code);
                let expected = strict.map_err(|_| Code::InvalidSignature);
                assert_eq!(ours, expected, "{token}");

                let lax = UnparsedPublicKey::new(&ED25519, key)
                    .verify(input.as_bytes(), &signature.to_bytes());
                accepted += usize::from(ours.is_ok());
                accepted_only_by_aws_lc += usize::from(lax.is_ok() && ours.is_err());
            }
        }
    }
    // More than the one ordinary pair, so mixed-order ones passed too; and the cases have teeth.
    assert!(accepted > 1, "{accepted}");
    assert!(accepted_only_by_aws_lc > 10, "{accepted_only_by_aws_lc}");
}
