use std::sync::LazyLock;

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::KeySize;
use aws_lc_rs::signature::{self, EcdsaKeyPair, KeyPair, RsaKeyPair};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use ed25519_dalek::{Signer as _, SigningKey};
use local_first_identity::credential::{Login, Verdict, Verifier};
use local_first_identity::jwt::Clock;
use local_first_identity::keys::KeySet;
use local_first_identity::provider::{Profile, ProviderConfig};
use local_first_identity::rejection::{Code, Rejection};
use pkcs8::der::Decode;
use serde_json::{Value, json};

pub const NOW: u64 = 1_790_000_000;
pub const CLOCK: Clock = Clock {
    now: NOW as f64,
    tolerance: 0.0,
};
pub const ISSUER: &str = "https://login.example.com";

pub static RSA: LazyLock<RsaKeyPair> =
    LazyLock::new(|| RsaKeyPair::generate(KeySize::Rsa2048).unwrap());

pub fn encode(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

pub fn decode(text: &str) -> Vec<u8> {
    URL_SAFE_NO_PAD.decode(text).unwrap()
}

/// `base` with the members of `changes`. A `null` removes one.
pub fn changed(mut base: Value, changes: Value) -> Value {
    let members = base.as_object_mut().unwrap();
    members.extend(changes.as_object().unwrap().clone());
    members.retain(|_, value| !value.is_null());
    base
}

pub fn claims(changes: Value) -> Value {
    changed(
        json!({ "iss": ISSUER, "aud": "api", "sub": "user-1", "exp": NOW + 60 }),
        changes,
    )
}

type Sign = Box<dyn Fn(&[u8]) -> Vec<u8>>;

/// Signs whatever text it is given, so that tests can make tokens that no library would.
pub struct Signer {
    pub alg: &'static str,
    pub jwk: Value,
    sign: Sign,
}

impl Signer {
    pub fn ed25519(seed: u8) -> Self {
        let key = SigningKey::from_bytes(&[seed; 32]);
        Self {
            alg: "EdDSA",
            jwk: json!({ "kty": "OKP", "crv": "Ed25519", "x": encode(key.verifying_key()) }),
            sign: Box::new(move |message| key.sign(message).to_bytes().to_vec()),
        }
    }

    pub fn ec(alg: &'static str) -> Self {
        let (crv, scheme) = match alg {
            "ES256" => ("P-256", &signature::ECDSA_P256_SHA256_FIXED_SIGNING),
            "ES384" => ("P-384", &signature::ECDSA_P384_SHA384_FIXED_SIGNING),
            _ => ("P-521", &signature::ECDSA_P521_SHA512_FIXED_SIGNING),
        };
        let pair = EcdsaKeyPair::generate(scheme).unwrap();
        let point = &pair.public_key().as_ref()[1..];
        let (x, y) = point.split_at(point.len() / 2);
        Self {
            alg,
            jwk: json!({ "kty": "EC", "crv": crv, "x": encode(x), "y": encode(y) }),
            sign: Box::new(move |message| {
                pair.sign(&SystemRandom::new(), message)
                    .unwrap()
                    .as_ref()
                    .to_vec()
            }),
        }
    }

    pub fn rsa(alg: &'static str) -> Self {
        let padding = match alg {
            "RS256" => &signature::RSA_PKCS1_SHA256,
            "RS384" => &signature::RSA_PKCS1_SHA384,
            "RS512" => &signature::RSA_PKCS1_SHA512,
            "PS256" => &signature::RSA_PSS_SHA256,
            "PS384" => &signature::RSA_PSS_SHA384,
            _ => &signature::RSA_PSS_SHA512,
        };
        let public = pkcs1::RsaPublicKeyRef::from_der(RSA.public_key().as_ref()).unwrap();
        let (n, e) = (public.modulus.as_bytes(), public.public_exponent.as_bytes());
        Self {
            alg,
            jwk: json!({ "kty": "RSA", "n": encode(n), "e": encode(e) }),
            sign: Box::new(move |message| {
                let mut bytes = vec![0; RSA.public_modulus_len()];
                RSA.sign(padding, &SystemRandom::new(), message, &mut bytes)
                    .unwrap();
                bytes
            }),
        }
    }

    pub fn jwk_with(&self, changes: Value) -> Value {
        changed(self.jwk.clone(), changes)
    }

    pub fn sign_text(&self, header: &str, claims: &str) -> String {
        let signed = format!("{}.{}", encode(header), encode(claims));
        format!("{signed}.{}", encode((self.sign)(signed.as_bytes())))
    }

    pub fn token_with_header(&self, header: Value, changes: Value) -> String {
        let header = changed(json!({ "alg": self.alg }), header);
        self.sign_text(&header.to_string(), &claims(changes).to_string())
    }

    pub fn token(&self, changes: Value) -> String {
        self.token_with_header(json!({}), changes)
    }
}

pub fn config() -> ProviderConfig {
    ProviderConfig {
        name: "test".into(),
        issuers: vec![ISSUER.into()],
        audiences: Some(vec!["api".into()]),
        algorithms: None,
        profile: Profile::default(),
    }
}

pub fn key_set(jwks: &[Value]) -> KeySet {
    KeySet::from_published(&json!({ "keys": jwks }).to_string()).unwrap()
}

/// Every provider gets the same keys.
pub fn verifier_of(configs: Vec<ProviderConfig>, jwks: &[Value]) -> Verifier {
    let count = configs.len();
    let mut verifier = Verifier::new(None, configs, None, Default::default()).unwrap();
    for index in 0..count {
        verifier
            .provider_mut(index)
            .unwrap()
            .replace_keys(key_set(jwks))
            .unwrap();
    }
    verifier
}

pub fn verifier(jwks: &[Value]) -> Verifier {
    verifier_of(vec![config()], jwks)
}

pub fn check(verifier: &Verifier, token: &str) -> Result<Login, Rejection> {
    match verifier.verify(token, CLOCK) {
        Verdict::Token(token) => Ok(token.login),
        Verdict::Refused(refusal) => Err(refusal.rejection),
        other => panic!("not a token: {other:?}"),
    }
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(result: Result<T, Rejection>, code: Code, reason: &str) {
    let rejection = result.unwrap_err();
    assert_eq!(rejection.code, code, "{}", rejection.message);
    assert!(rejection.message.contains(reason), "{}", rejection.message);
}
