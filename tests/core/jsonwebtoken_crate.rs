//! Both ways with the `jsonwebtoken` crate, on which Jazz's server builds.

use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::jwk::{Jwk, JwkSet};
use jsonwebtoken::{
    Algorithm, AlgorithmFamily, DecodingKey, EncodingKey, Header, Validation, decode,
    decode_header, encode, get_current_timestamp,
};
use local_first_identity::credential::Verifier;
use local_first_identity::issuer::Issuer;
use local_first_identity::keys::generate_pem;
use local_first_identity::local_first::{Audience, Identity, Secret};
use local_first_identity::rejection::Code;
use serde_json::{Value, json};
use uuid::Uuid;

use crate::support::{ISSUER, NOW, assert_refused, check, claims, verifier};

fn encoding_key(algorithm: Algorithm, pem: &str) -> EncodingKey {
    match algorithm.family() {
        AlgorithmFamily::Rsa => EncodingKey::from_rsa_pem(pem.as_bytes()),
        AlgorithmFamily::Ec => EncodingKey::from_ec_pem(pem.as_bytes()),
        _ => EncodingKey::from_ed_pem(pem.as_bytes()),
    }
    .unwrap()
}

fn validation(algorithm: Algorithm, issuer: &str, audience: &str) -> Validation {
    let mut validation = Validation::new(algorithm);
    validation.set_required_spec_claims(&["iss", "aud", "sub", "exp"]);
    validation.set_issuer(&[issuer]);
    validation.set_audience(&[audience]);
    validation
}

/// The first token's signature under the second one's claims.
fn forged(token: &str, other: &str) -> String {
    let (signed, signature) = (other.rsplit_once('.'), token.rsplit_once('.'));
    format!("{}.{}", signed.unwrap().0, signature.unwrap().1)
}

#[test]
fn we_accept_what_it_signs_under_the_keys_that_it_publishes() {
    let kinds: [(&str, &[&str]); 4] = [
        (
            "RS256",
            &["RS256", "RS384", "RS512", "PS256", "PS384", "PS512"],
        ),
        ("ES256", &["ES256"]),
        ("ES384", &["ES384"]),
        ("EdDSA", &["EdDSA"]),
    ];
    for (kind, names) in kinds {
        let pem = generate_pem(kind).unwrap();
        for name in names {
            let algorithm = name.parse().unwrap();
            let key = encoding_key(algorithm, &pem);
            let verifier = verifier(&[json!(Jwk::from_encoding_key(&key, algorithm).unwrap())]);
            let sign = |changes| encode(&Header::new(algorithm), &claims(changes), &key).unwrap();
            let good = sign(json!({}));
            assert_eq!(check(&verifier, &good).unwrap().user.id, "user-1", "{name}");
            let changed = forged(&good, &sign(json!({ "sub": "admin" })));
            assert_refused(check(&verifier, &changed), Code::InvalidSignature, "");
        }
    }
}

#[test]
fn it_accepts_what_our_issuer_signs_under_the_keys_that_we_publish() {
    // The crate has no ES512.
    for name in ["EdDSA", "ES256", "ES384", "RS256"] {
        let pem = generate_pem(name).unwrap();
        let issuer = Issuer::new(ISSUER.into(), &["api".into()], &[&*pem], "JWT").unwrap();
        let issue = |claims| issuer.issue(claims, get_current_timestamp(), 900).unwrap();
        let token = issue(r#"{"sub":"a"}"#);
        let set: JwkSet = serde_json::from_value(issuer.jwks()).unwrap();
        let jwk = set.find(&decode_header(&token).unwrap().kid.unwrap());
        let key = DecodingKey::from_jwk(jwk.unwrap()).unwrap();
        let rules = validation(name.parse().unwrap(), ISSUER, "api");
        assert_eq!(
            decode::<Value>(&token, &key, &rules).unwrap().claims["sub"],
            "a"
        );
        let changed = decode::<Value>(forged(&token, &issue(r#"{"sub":"b"}"#)), &key, &rules);
        assert_eq!(changed.unwrap_err().kind(), &ErrorKind::InvalidSignature);
    }
}

#[test]
fn it_accepts_our_local_first_tokens() {
    let identity = Identity::new(&Secret::from_bytes(&[7; 32]).unwrap()).unwrap();
    let audience = "0b7e6f3a-52c1-4c7d-9a55-2f4f1d8c6e90";
    let token = identity.mint(Audience::new(audience), get_current_timestamp(), 900);
    let key = DecodingKey::from_ed_components(&identity.public_key_base64url()).unwrap();
    let rules = validation(Algorithm::EdDSA, "urn:jazz:local-first", audience);
    let claims = decode::<Value>(token.unwrap(), &key, &rules)
        .unwrap()
        .claims;
    assert_eq!(claims["sub"], identity.user_id().to_string());
}

#[test]
fn we_accept_a_local_first_token_that_it_signs() {
    let audience = "0b7e6f3a-52c1-4c7d-9a55-2f4f1d8c6e90";
    let key = encoding_key(Algorithm::EdDSA, &generate_pem("EdDSA").unwrap());
    let jwk = json!(Jwk::from_encoding_key(&key, Algorithm::EdDSA).unwrap());
    let public_key = crate::support::decode(jwk["x"].as_str().unwrap());
    let namespace = Uuid::from_bytes(*b"jazz-auth-key-v1");
    let id = Uuid::new_v5(&namespace, &public_key).to_string();
    let claims = json!({ "iss": "urn:jazz:local-first", "sub": id, "aud": audience, "jazz_pub_key": jwk["x"], "iat": NOW, "exp": NOW + 60 });
    let token = encode(&Header::new(Algorithm::EdDSA), &claims, &key).unwrap();
    let verifier = Verifier::new(
        Some(Audience::new(audience)),
        vec![],
        None,
        Default::default(),
    );
    assert_eq!(check(&verifier.unwrap(), &token).unwrap().user.id, id);
}
