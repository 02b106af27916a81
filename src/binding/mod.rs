//! What the Node and the WebAssembly binding share. A struct here that JavaScript sees is an
//! object of Node-API in one, and passes through JSON in the other.

pub mod phrase;
pub mod proof;
#[cfg(feature = "typescript")]
pub mod typescript;
pub mod verifier;
