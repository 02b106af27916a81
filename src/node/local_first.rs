use napi::JsString;
use napi::bindgen_prelude::{Either, Env, Uint8ArraySlice};
use napi_derive::napi;
use zeroize::Zeroizing;

use super::{Result, hand_over};
use crate::binding::phrase::PhraseFault;
use crate::error::Error;
use crate::local_first::{self, Audience, Identity, Secret};
use crate::phrase;

type SecretInput<'a> = Either<String, Uint8ArraySlice<'a>>;

fn read_secret(input: SecretInput) -> std::result::Result<Secret, Error> {
    match input {
        Either::A(text) => Secret::parse(&Zeroizing::new(text)),
        Either::B(bytes) => Secret::from_bytes(&bytes),
    }
}

#[napi(catch_unwind)]
pub fn generate_secret(env: &Env) -> Result<JsString<'_>> {
    hand_over(env, Secret::generate()?.to_text())
}

#[napi(catch_unwind)]
pub fn derive_user_id(secret: SecretInput) -> Result<String> {
    Ok(Identity::new(&read_secret(secret)?)?.user_id().to_string())
}

#[napi(catch_unwind)]
pub fn derive_public_key(secret: SecretInput) -> Result<String> {
    Ok(Identity::new(&read_secret(secret)?)?.public_key_base64url())
}

#[napi(catch_unwind)]
pub fn derive_account_id(user_id: String, app_id: String) -> Result<String> {
    Ok(local_first::account_id(&user_id, Audience::new(&app_id))?.to_string())
}

#[napi(catch_unwind)]
pub fn mint_token(
    secret: SecretInput,
    audience: String,
    now: f64,
    ttl_seconds: f64,
) -> Result<String> {
    let identity = Identity::new(&read_secret(secret)?)?;
    Ok(identity.mint(Audience::new(&audience), now as u64, ttl_seconds as u32)?)
}

#[napi(catch_unwind)]
pub fn phrase_from_secret<'env>(env: &'env Env, secret: SecretInput) -> Result<JsString<'env>> {
    hand_over(env, phrase::from_secret(&read_secret(secret)?)?)
}

#[napi(catch_unwind)]
pub fn phrase_to_secret(env: &Env, phrase: String) -> Result<Either<JsString<'_>, PhraseFault>> {
    match phrase::to_secret(&Zeroizing::new(phrase)) {
        Ok(secret) => hand_over(env, secret.to_text()).map(Either::A),
        Err(error) => Ok(Either::B(error.into())),
    }
}
