use wasm_bindgen::prelude::*;

use super::{Result, to_object};
use crate::binding::proof::ProofCheck;

#[wasm_bindgen(js_name = verifyProof, unchecked_return_type = "string | Native.Refused")]
pub fn verify_proof(
    token: String,
    audience: &str,
    now: f64,
    max_ttl: f64,
    tolerance: f64,
) -> Result<JsValue> {
    match ProofCheck::new(token, audience, now, max_ttl, tolerance).proven_id() {
        Ok(id) => Ok(id.into()),
        Err(refused) => to_object(&refused),
    }
}

#[wasm_bindgen(
    js_name = verifySignUpProof,
    unchecked_return_type = "Native.SignUpProof | Native.Refused"
)]
pub fn verify_sign_up_proof(
    token: String,
    audience: &str,
    now: f64,
    max_ttl: f64,
    tolerance: f64,
) -> Result<JsValue> {
    match ProofCheck::new(token, audience, now, max_ttl, tolerance).for_sign_up() {
        Ok(proof) => to_object(&proof),
        Err(refused) => to_object(&refused),
    }
}
