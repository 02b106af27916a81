//! The Node binding, from which js/addon/native.ts is generated.
//! It converts and calls, nothing more. Every export catches panics, so that none crosses into Node.

pub mod api_key;
pub mod issuer;
pub mod local_first;
pub mod pool;
pub mod proof;
pub mod verifier;

use napi::JsString;
use napi::bindgen_prelude::Env;
use napi_derive::napi;
use zeroize::Zeroizing;

use crate::error::Error;

/// napi makes the status the thrown error's `code`.
type Result<T> = napi::Result<T, &'static str>;

impl From<Error> for napi::Error<&'static str> {
    fn from(error: Error) -> Self {
        Self::new(error.code(), error.to_string())
    }
}

/// Copies a secret into JavaScript, and wipes our copy.
fn hand_over(env: &Env, secret: Zeroizing<String>) -> Result<JsString<'_>> {
    env.create_string(secret.as_str())
        .map_err(|_| Error::Backend("return a string").into())
}

#[napi(catch_unwind)]
pub fn version() -> &'static str {
    env!("CARGO_PKG_VERSION")
}
