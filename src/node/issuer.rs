use napi::JsString;
use napi::bindgen_prelude::Env;
use napi_derive::napi;
use zeroize::Zeroizing;

use super::{Result, hand_over};
use crate::{issuer, keys};

#[napi]
pub struct Issuer(issuer::Issuer);

#[napi]
impl Issuer {
    #[napi(constructor, catch_unwind)]
    pub fn new(
        issuer: String,
        audiences: Vec<String>,
        keys: Vec<String>,
        typ: String,
    ) -> Result<Self> {
        Ok(Self(issuer::Issuer::new(
            issuer,
            &audiences,
            &Zeroizing::new(keys),
            &typ,
        )?))
    }

    #[napi(catch_unwind)]
    pub fn jwks_json(&self) -> String {
        self.0.jwks().to_string()
    }

    #[napi(catch_unwind)]
    pub fn issue(&self, claims_json: String, now: f64, ttl_seconds: f64) -> Result<String> {
        Ok(self.0.issue(&claims_json, now as u64, ttl_seconds as u32)?)
    }
}

#[napi(catch_unwind)]
pub fn generate_signing_key(env: &Env, algorithm: String) -> Result<JsString<'_>> {
    hand_over(env, keys::generate_pem(&algorithm)?)
}
