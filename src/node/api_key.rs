use napi::JsString;
use napi::bindgen_prelude::Env;
use napi_derive::napi;
use zeroize::Zeroizing;

use super::{Result, hand_over};
use crate::api_key::{self, Prefix};

#[napi(object, object_from_js = false)]
pub struct ApiKey<'env> {
    pub key: JsString<'env>,
    pub hash: String,
    pub hint: String,
}

#[napi(catch_unwind)]
pub fn generate_api_key(env: &Env, prefix: String) -> Result<ApiKey<'_>> {
    let api_key::ApiKey { key, hash, hint } = Prefix::new(&prefix)?.generate_key()?;
    Ok(ApiKey {
        key: hand_over(env, key)?,
        hash,
        hint,
    })
}

#[napi(catch_unwind)]
pub fn hash_api_key(key: String) -> String {
    api_key::hash(&Zeroizing::new(key))
}
