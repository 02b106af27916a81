//! The WebAssembly binding. It has the exports of the Node one, apart from the thread pool's, and
//! converts and calls, nothing more. A panic reaches JavaScript as a `WebAssembly.RuntimeError`.

pub mod api_key;
pub mod issuer;
pub mod local_first;
pub mod proof;
pub mod verifier;

use serde::Serialize;
use wasm_bindgen::prelude::*;
use zeroize::Zeroizing;

use crate::error::Error;

type Result<T> = std::result::Result<T, Error>;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = Error)]
    type Thrown;
    #[wasm_bindgen(constructor, js_class = "Error")]
    fn new(message: &str) -> Thrown;
    #[wasm_bindgen(method, setter, js_class = "Error")]
    fn set_code(this: &Thrown, code: &str);

    #[wasm_bindgen(js_namespace = JSON)]
    fn parse(json: &str) -> JsValue;
}

impl From<Error> for JsValue {
    fn from(error: Error) -> Self {
        let thrown = Thrown::new(&error.to_string());
        thrown.set_code(error.code());
        thrown.into()
    }
}

fn to_object(value: &impl Serialize) -> Result<JsValue> {
    let json = serde_json::to_string(value).map_err(|_| Error::Backend("return an object"))?;
    Ok(parse(&Zeroizing::new(json)))
}

/// Copies a secret into JavaScript, and wipes our copy.
fn hand_over(secret: Zeroizing<String>) -> JsValue {
    JsValue::from_str(&secret)
}

#[wasm_bindgen]
pub fn version() -> String {
    env!("CARGO_PKG_VERSION").into()
}
