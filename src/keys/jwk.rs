//! JWKs as providers really publish them. Slips in spelling and encoding are forgiven where they
//! can't change which key is meant.

use std::borrow::Cow;

use zeroize::Zeroizing;

use super::public_key::without_leading_zeros;
use super::{Defect, Entry, Key, der};
use crate::crypto::{Curve, PrivateKey, PublicKey, RsaSecrets, SigningKey};
use crate::encoding::{decode_forgiving, trim};
use crate::json::{Object, Value};
use crate::jwt::Algorithm;

type Bytes = Zeroizing<Vec<u8>>;

pub fn read(jwk: Value) -> Entry {
    match jwk.as_object() {
        Some(jwk) => Entry {
            kid: key_id(&jwk).map(Cow::into_owned),
            key: read_key(&jwk),
        },
        None => Entry {
            kid: None,
            key: Err(Defect::BadMember("kty")),
        },
    }
}

/// The `kid` of a key or a token's header. One that is no string, such as a number, counts by
/// its spelling, so that it still binds.
pub fn key_id<'a>(holder: &Object<'a>) -> Option<Cow<'a, str>> {
    let kid = holder.given("kid")?;
    Some(kid.as_str().unwrap_or(Cow::Borrowed(kid.source()))).filter(|kid| !kid.is_empty())
}

fn read_key(jwk: &Object) -> Result<Key, Defect> {
    check_purpose(jwk)?;
    let public = read_public(jwk)?;
    let algorithm = label(jwk, "alg")?
        .map(|name| read_algorithm(&name))
        .transpose()?;
    let private = jwk
        .given("d")
        .map(|_| read_private(jwk, &public))
        .transpose()?;
    Ok(Key {
        public,
        private,
        algorithm,
        issuer: jwk
            .given("issuer")
            .map(|issuer| issuer.as_str().unwrap_or_default().into_owned()),
    })
}

fn check_purpose(jwk: &Object) -> Result<(), Defect> {
    let is_for_signatures =
        |operation: Value| matches!(operation.as_str().as_deref(), Some("sign" | "verify"));
    let operations_fit = jwk.given("key_ops").is_none_or(|operations| {
        operations
            .as_array()
            .unwrap_or_else(|| vec![operations])
            .into_iter()
            .any(is_for_signatures)
    });
    let use_fits = label(jwk, "use")?.is_none_or(|usage| usage == "SIG");
    if operations_fit && use_fits {
        Ok(())
    } else {
        Err(Defect::NotForSigning)
    }
}

fn read_algorithm(label: &str) -> Result<Algorithm, Defect> {
    match label {
        "EDDSA" | "ED25519" => Ok(Algorithm::EdDsa),
        name => Algorithm::from_name(name).ok_or(Defect::UnknownAlgorithm),
    }
}

fn read_public(jwk: &Object) -> Result<PublicKey, Defect> {
    // The numbers count where there are any, as they do for other verifiers.
    if let Some(chain) = jwk.given("x5c")
        && jwk.given("n").is_none()
        && jwk.given("x").is_none()
    {
        return read_chain(chain);
    }
    let required = |name| label(jwk, name)?.ok_or(Defect::BadMember(name));
    match required("kty")?.as_str() {
        "RSA" => PublicKey::rsa(&bytes(jwk, "n")?, &bytes(jwk, "e")?),
        "EC" => {
            let name = required("crv")?;
            let curve = Curve::ALL.into_iter().find(|curve| curve.name() == name);
            let curve = curve.ok_or(Defect::UnknownCurve)?;
            PublicKey::ec_from_coordinates(
                curve,
                &padded(jwk, "x", curve)?,
                &padded(jwk, "y", curve)?,
            )
        }
        "OKP" if required("crv")? == "ED25519" => PublicKey::ed25519(&bytes(jwk, "x")?),
        "OKP" => Err(Defect::UnknownCurve),
        "OCT" => Err(Defect::Symmetric),
        _ => Err(Defect::UnknownType),
    }
}

/// The first certificate holds the key, and the others are its authorities.
fn read_chain(chain: Value) -> Result<PublicKey, Defect> {
    let first = chain
        .as_array()
        .map_or(Some(chain), |all| all.first().copied());
    let bytes = first
        .and_then(Value::as_str)
        .and_then(|text| decode_forgiving(&text));
    der::certified_key(&bytes.ok_or(Defect::BadMember("x5c"))?)
}

/// The private members must belong to the public ones.
fn read_private(jwk: &Object, public: &PublicKey) -> Result<SigningKey, Defect> {
    let key = match public {
        PublicKey::Rsa { n, e } => SigningKey::new(PrivateKey::RsaNumbers {
            n,
            e,
            secrets: RsaSecrets {
                d: &bytes(jwk, "d")?,
                p: &bytes(jwk, "p")?,
                q: &bytes(jwk, "q")?,
                dp: &bytes(jwk, "dp")?,
                dq: &bytes(jwk, "dq")?,
                qi: &bytes(jwk, "qi")?,
            },
        }),
        &PublicKey::Ec { curve, ref point } => {
            let d = &padded(jwk, "d", curve)?;
            SigningKey::new(PrivateKey::EcNumbers { curve, d, point })
        }
        PublicKey::Ed25519(_) => SigningKey::new(PrivateKey::Ed25519Seed(&bytes(jwk, "d")?)),
    }?;
    if key.public != *public {
        return Err(Defect::Inconsistent);
    }
    Ok(key)
}

/// A member that is a name, trimmed and in capitals. An empty one counts as absent.
fn label(jwk: &Object, name: &'static str) -> Result<Option<String>, Defect> {
    let text = jwk
        .given(name)
        .map(|value| value.as_str().ok_or(Defect::BadMember(name)))
        .transpose()?;
    Ok(text
        .map(|text| trim(&text).to_ascii_uppercase())
        .filter(|label| !label.is_empty()))
}

fn bytes(jwk: &Object, name: &'static str) -> Result<Bytes, Defect> {
    jwk.text(name)
        .and_then(|text| decode_forgiving(&text))
        .ok_or(Defect::BadMember(name))
}

/// Big-integer libraries drop leading zeros or add a sign byte; the curve wants a fixed width.
fn padded(jwk: &Object, name: &'static str, curve: Curve) -> Result<Bytes, Defect> {
    let number = bytes(jwk, name)?;
    let digits = without_leading_zeros(&number);
    let mut padded = Zeroizing::new(vec![0; curve.coordinate_bytes()]);
    let start = padded
        .len()
        .checked_sub(digits.len())
        .ok_or(Defect::BadMember(name))?;
    padded[start..].copy_from_slice(digits);
    Ok(padded)
}
