use wasm_bindgen::prelude::*;
use zeroize::Zeroizing;

use super::{Result, hand_over, to_object};
use crate::binding::phrase::PhraseFault;
use crate::local_first::{self, Audience, Identity, Secret};
use crate::phrase;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(typescript_type = "string | Uint8Array")]
    pub type SecretInput;

    #[wasm_bindgen(js_namespace = Uint8Array, js_name = from)]
    fn bytes_of(input: &SecretInput) -> Vec<u8>;
}

fn read_secret(input: &SecretInput) -> Result<Secret> {
    match input.as_string() {
        Some(text) => Secret::parse(&Zeroizing::new(text)),
        None => Secret::from_bytes(&Zeroizing::new(bytes_of(input))),
    }
}

#[wasm_bindgen(js_name = generateSecret, unchecked_return_type = "string")]
pub fn generate_secret() -> Result<JsValue> {
    Ok(hand_over(Secret::generate()?.to_text()))
}

#[wasm_bindgen(js_name = deriveUserId)]
pub fn derive_user_id(secret: &SecretInput) -> Result<String> {
    Ok(Identity::new(&read_secret(secret)?)?.user_id().to_string())
}

#[wasm_bindgen(js_name = derivePublicKey)]
pub fn derive_public_key(secret: &SecretInput) -> Result<String> {
    Ok(Identity::new(&read_secret(secret)?)?.public_key_base64url())
}

#[wasm_bindgen(js_name = deriveAccountId)]
pub fn derive_account_id(user_id: &str, app_id: &str) -> Result<String> {
    Ok(local_first::account_id(user_id, Audience::new(app_id))?.to_string())
}

#[wasm_bindgen(js_name = mintToken)]
pub fn mint_token(
    secret: &SecretInput,
    audience: &str,
    now: f64,
    ttl_seconds: f64,
) -> Result<String> {
    let identity = Identity::new(&read_secret(secret)?)?;
    identity.mint(Audience::new(audience), now as u64, ttl_seconds as u32)
}

#[wasm_bindgen(js_name = phraseFromSecret, unchecked_return_type = "string")]
pub fn phrase_from_secret(secret: &SecretInput) -> Result<JsValue> {
    phrase::from_secret(&read_secret(secret)?).map(hand_over)
}

#[wasm_bindgen(js_name = phraseToSecret, unchecked_return_type = "string | Native.PhraseFault")]
pub fn phrase_to_secret(phrase: String) -> Result<JsValue> {
    match phrase::to_secret(&Zeroizing::new(phrase)) {
        Ok(secret) => Ok(hand_over(secret.to_text())),
        Err(error) => to_object(&PhraseFault::from(error)),
    }
}
