use wasm_bindgen::prelude::*;
use zeroize::Zeroizing;

use super::{Result, to_object};
use crate::binding::verifier::{self, Pending, Reply};
use crate::credential::PendingToken;
use crate::crypto::{PublicKey, VerifyingKey};
use crate::error::Error;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(typescript_type = "Native.VerifierConfig")]
    pub type Config;

    #[wasm_bindgen(js_namespace = JSON)]
    fn stringify(config: &Config) -> String;
}

#[wasm_bindgen]
pub struct Verifier(verifier::Verifier);

/// A signature for the host's WebCrypto to check. `conclude` and `prove` each use it up.
#[wasm_bindgen]
pub struct HostCheck(Box<Pending>);

#[wasm_bindgen]
impl Verifier {
    #[wasm_bindgen(constructor)]
    pub fn new(config: &Config) -> Result<Self> {
        let config = serde_json::from_str(&Zeroizing::new(stringify(config)))
            .map_err(|_| Error::InvalidOption("An option is not valid Unicode".into()))?;
        verifier::Verifier::new(config).map(Self)
    }

    #[wasm_bindgen(js_name = setPublishedKeys, unchecked_return_type = "Native.KeyReport")]
    pub fn set_published_keys(&mut self, provider: u32, reply: &str) -> Result<JsValue> {
        to_object(&self.0.set_published_keys(provider, reply)?)
    }

    #[wasm_bindgen(js_name = setStaticKeys, unchecked_return_type = "Native.KeyReport")]
    pub fn set_static_keys(&mut self, provider: u32, texts: Vec<String>) -> Result<JsValue> {
        to_object(&self.0.set_static_keys(provider, texts)?)
    }

    /// Gives a verdict as JSON, or the check that it still needs.
    #[wasm_bindgen(unchecked_return_type = "string | HostCheck")]
    pub fn verify(
        &self,
        credential: String,
        now: f64,
        is_from_url: bool,
        _checks_at_once: bool,
    ) -> Result<JsValue> {
        let is_for_host = |token: &PendingToken| !token.check().keys_for_host().is_empty();
        Ok(
            match self.0.verify(credential, now, is_from_url, is_for_host)? {
                Reply::Verdict(json) => json.into(),
                Reply::Pending(pending) => HostCheck(pending).into(),
            },
        )
    }
}

#[wasm_bindgen]
impl HostCheck {
    /// The Ed25519 key of a self-signed token, which is not worth keeping.
    #[wasm_bindgen(js_name = ownKey)]
    pub fn own_key(&self) -> Option<Vec<u8>> {
        match (self.0.token.provider(), &self.key(0)?.public) {
            (None, PublicKey::Ed25519(key)) => Some(key.0.to_vec()),
            _ => None,
        }
    }

    /// Names the key at this place for as long as the module lives. Nothing past the last key.
    #[wasm_bindgen(js_name = keyId)]
    pub fn key_id(&self, place: usize) -> Option<f64> {
        self.key(place).map(|key| key.serial as f64)
    }

    /// That key as a JWK with its `alg`, in JSON.
    #[wasm_bindgen(js_name = keyJson)]
    pub fn key_json(&self, place: usize) -> String {
        let to_json = |key: &VerifyingKey| {
            let mut jwk = key.public.to_jwk();
            jwk["alg"] = key.algorithm.name().into();
            jwk.to_string()
        };
        self.key(place).map(to_json).unwrap_or_default()
    }

    pub fn message(&self) -> Vec<u8> {
        self.0.token.check().message().to_vec()
    }

    pub fn signature(&self) -> Vec<u8> {
        self.0.token.check().signature().to_vec()
    }

    /// The verdict as JSON, given whether one of the keys made the signature.
    pub fn conclude(self, is_signed: bool) -> Result<String> {
        self.0.take_hosts_answer(is_signed)
    }

    /// The verdict without the host's help. Only an Ed25519 signature can pass this way.
    pub fn prove(self) -> Result<String> {
        self.0.prove()
    }
}

impl HostCheck {
    fn key(&self, place: usize) -> Option<&VerifyingKey> {
        let keys = self.0.token.check().keys_for_host();
        keys.get(place).map(AsRef::as_ref)
    }
}
