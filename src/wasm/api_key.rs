use serde::Serialize;
use wasm_bindgen::prelude::*;
use zeroize::Zeroizing;

use super::{Result, to_object};
use crate::api_key::{self, Prefix};

#[derive(Serialize)]
struct ApiKey<'a> {
    key: &'a str,
    hash: &'a str,
    hint: &'a str,
}

#[wasm_bindgen(js_name = generateApiKey, unchecked_return_type = "Native.ApiKey")]
pub fn generate_api_key(prefix: &str) -> Result<JsValue> {
    let api_key::ApiKey { key, hash, hint } = &Prefix::new(prefix)?.generate_key()?;
    to_object(&ApiKey { key, hash, hint })
}

#[wasm_bindgen(js_name = hashApiKey)]
pub fn hash_api_key(key: String) -> String {
    api_key::hash(&Zeroizing::new(key))
}
