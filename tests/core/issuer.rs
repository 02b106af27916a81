use local_first_identity::issuer::Issuer;
use local_first_identity::jwt::MAX_TOKEN_BYTES;
use local_first_identity::keys::generate_pem;
use serde_json::json;
use sha2::{Digest, Sha256};

use crate::support::{CLOCK, ISSUER, NOW, Signer, check, encode, verifier};

fn issuer(keys: &[&str]) -> Issuer {
    Issuer::new(ISSUER.into(), &["api".into()], keys, "JWT").unwrap()
}

#[test]
fn what_it_issues_passes_under_what_it_publishes() {
    for algorithm in ["EdDSA", "ES256", "ES384", "ES512", "RS256"] {
        let issuer = issuer(&[&generate_pem(algorithm).unwrap()]);
        let jwk = issuer.jwks()["keys"][0].take();
        assert_eq!(jwk["alg"], algorithm);
        let login = check(
            &verifier(&[jwk]),
            &issuer.issue(r#"{"sub":"a"}"#, NOW, 90).unwrap(),
        )
        .unwrap();
        assert_eq!(
            (login.user.id.as_str(), login.expires_at),
            ("a", CLOCK.now + 90.0)
        );
    }
    assert!(generate_pem("PS256").is_err());
}

#[test]
fn every_key_is_published_once_under_its_thumbprint() {
    let (signing, older) = (generate_pem("ES256").unwrap(), Signer::ed25519(1).jwk);
    let jwks = issuer(&[&signing, &older.to_string(), &signing]).jwks();
    assert_eq!(jwks["keys"].as_array().unwrap().len(), 2);
    let members = format!(r#"{{"crv":"Ed25519","kty":"OKP","x":{}}}"#, older["x"]);
    assert_eq!(jwks["keys"][1]["kid"], encode(Sha256::digest(members)));
}

#[test]
fn claims_that_would_make_a_wrong_token_are_refused() {
    let issuer = issuer(&[&generate_pem("EdDSA").unwrap()]);
    let issue = |claims: serde_json::Value| issuer.issue(&claims.to_string(), NOW, 60);
    assert!(issue(json!({ "sub": "a", "nbf": NOW })).is_ok());
    let cases = [
        json!({ "sub": "a", "exp": null }),
        json!({ "sub": "" }),
        json!({ "sub": "a", "nbf": "soon" }),
        json!({ "sub": "a".repeat(65_536) }),
        json!(["a"]),
    ];
    for claims in cases {
        assert_eq!(issue(claims).unwrap_err().code(), "invalid-option");
    }
}

#[test]
fn the_largest_token_that_it_issues_is_the_largest_that_passes() {
    let issuer = issuer(&[&generate_pem("EdDSA").unwrap()]);
    let issue = |length| issuer.issue(&json!({ "sub": "a".repeat(length) }).to_string(), NOW, 60);
    let lengths: Vec<_> = (1..MAX_TOKEN_BYTES).collect();
    let largest = issue(lengths.partition_point(|&length| issue(length).is_ok())).unwrap();
    assert_eq!(largest.len(), MAX_TOKEN_BYTES);
    assert!(check(&verifier(&[issuer.jwks()["keys"][0].take()]), &largest).is_ok());
}
