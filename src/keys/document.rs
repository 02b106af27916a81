//! The JSON documents that keys are published in.

use super::{Defect, Entry, Key, jwk, pem};
use crate::encoding::trim;
use crate::json::{Object, Value};

/// Bounds the work that one reply can cause. Real sets hold a handful.
pub const MAX_KEYS: usize = 256;

/// A JWK set, a bare list of JWKs, a single one, or a map from each `kid` to a PEM.
pub fn read(text: &str) -> Result<Vec<Entry>, Defect> {
    let document = Value::parse(trim(text)).ok_or(Defect::NotJson)?;
    let Some(object) = document.as_object() else {
        return read_list(document.as_array().ok_or(Defect::NoKeys)?);
    };
    if object.get("kty").is_some() {
        read_list(vec![document])
    } else if let Some(keys) = object.get("keys").and_then(Value::as_array) {
        read_list(keys)
    } else {
        read_map(&object)
    }
}

fn read_list(jwks: Vec<Value>) -> Result<Vec<Entry>, Defect> {
    if jwks.len() > MAX_KEYS {
        return Err(Defect::TooManyKeys);
    }
    Ok(jwks.into_iter().map(jwk::read).collect())
}

fn read_map(map: &Object) -> Result<Vec<Entry>, Defect> {
    let holds_pem = |(_, value): (_, Value)| value.as_str().is_some_and(|text| pem::is_pem(&text));
    if !map.members().any(holds_pem) {
        return Err(Defect::NoKeys);
    }
    if map.members().count() > MAX_KEYS {
        return Err(Defect::TooManyKeys);
    }
    let entries = map.members().map(|(kid, value)| Entry {
        kid: (!kid.is_empty()).then(|| kid.to_owned()),
        key: read_pem(value),
    });
    Ok(entries.collect())
}

fn read_pem(value: Value) -> Result<Key, Defect> {
    let text = value.as_str().ok_or(Defect::UnknownFormat)?;
    let mut entries = pem::read(&text)?.into_iter();
    match (entries.next(), entries.next()) {
        (Some(only), None) => only.key,
        (Some(_), Some(_)) => Err(Defect::SeveralKeys),
        (None, _) => Err(Defect::UnknownFormat),
    }
}
