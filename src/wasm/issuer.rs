use wasm_bindgen::prelude::*;
use zeroize::Zeroizing;

use super::{Result, hand_over};
use crate::{issuer, keys};

#[wasm_bindgen]
pub struct Issuer(issuer::Issuer);

#[wasm_bindgen]
impl Issuer {
    #[wasm_bindgen(constructor)]
    pub fn new(
        issuer: String,
        audiences: Vec<String>,
        keys: Vec<String>,
        typ: &str,
    ) -> Result<Self> {
        issuer::Issuer::new(issuer, &audiences, &Zeroizing::new(keys), typ).map(Self)
    }

    #[wasm_bindgen(js_name = jwksJson)]
    pub fn jwks_json(&self) -> String {
        self.0.jwks().to_string()
    }

    pub fn issue(&self, claims_json: &str, now: f64, ttl_seconds: f64) -> Result<String> {
        self.0.issue(claims_json, now as u64, ttl_seconds as u32)
    }
}

#[wasm_bindgen(js_name = generateSigningKey, unchecked_return_type = "string")]
pub fn generate_signing_key(algorithm: &str) -> Result<JsValue> {
    keys::generate_pem(algorithm).map(hand_over)
}
