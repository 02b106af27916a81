//! The compact JWS form: `header.claims.signature`.

use crate::encoding::{base64url, decode_strict, is_blank, unquote};
use crate::json::Object;
use crate::rejection::{Code, Rejection};

/// Four times Node's limit for all headers together.
pub const MAX_TOKEN_BYTES: usize = 64 * 1024;

/// A token's three parts, out of base64url.
pub struct Decoded<'a> {
    pub signed: &'a str,
    header: String,
    claims: String,
    signature: Vec<u8>,
}

/// A well-formed token. Nothing in it may be trusted yet.
pub struct Unverified<'a> {
    pub header: Object<'a>,
    pub claims: Object<'a>,
    pub signed: &'a str,
    pub signature: &'a [u8],
}

impl<'a> Decoded<'a> {
    pub fn new(token: &'a str) -> Result<Self, Rejection> {
        if token.len() > MAX_TOKEN_BYTES {
            return Err(Code::TokenTooLarge.because("Token is larger than 64 KiB"));
        }
        Self::split(token).ok_or_else(|| Code::MalformedToken.because(explain_shape(token)))
    }

    fn split(token: &'a str) -> Option<Self> {
        // A further dot is left in the claims, where it fails as base64url.
        let (signed, signature) = token.rsplit_once('.')?;
        let (header, claims) = signed.split_once('.')?;
        Some(Self {
            signed,
            header: String::from_utf8(decode_strict(header)?).ok()?,
            claims: String::from_utf8(decode_strict(claims)?).ok()?,
            signature: decode_strict(signature)?,
        })
    }

    pub fn parse(&self) -> Result<Unverified<'_>, Rejection> {
        let object = |part, json| {
            Object::parse(json).ok_or_else(|| {
                let message =
                    format!("Token {part} must be a JSON object, at most 128 levels deep");
                Code::MalformedToken.because(message)
            })
        };
        let header = object("header", &self.header)?;
        let claims = object("claims", &self.claims)?;
        if header.get("crit").is_some() {
            return Err(
                Code::MalformedToken.because("Token has a crit header, which is not supported")
            );
        }
        if header.repeats("alg") {
            return Err(Code::MalformedToken.because("Token header names its algorithm twice"));
        }
        Ok(Unverified {
            header,
            claims,
            signed: self.signed,
            signature: &self.signature,
        })
    }

    pub fn into_claims_json(self) -> String {
        self.claims
    }
}

fn explain_shape(token: &str) -> &'static str {
    let scheme = token.trim_start().get(.."bearer ".len());
    if scheme.is_some_and(|scheme| scheme.eq_ignore_ascii_case("bearer ")) {
        "Token starts with \"Bearer \"; pass only what follows it"
    } else if token.contains(is_blank) {
        "Token has stray whitespace in or around it"
    } else if unquote(token).is_some() {
        "Token is wrapped in quotes"
    } else if is_encrypted(token) {
        "Token is encrypted (a JWE), so only its provider can read it; send a signed JWT"
    } else if token.split('.').count() != 3 {
        "Token is not a JWT, which has three parts joined by dots; it may be an opaque token or a session id"
    } else {
        "Token has a part that is not unpadded base64url, or that holds no UTF-8 text"
    }
}

/// The compact JWE form has five parts, of which the first names the encryption.
fn is_encrypted(token: &str) -> bool {
    let header = token.split('.').next().and_then(decode_strict);
    let header = header.and_then(|bytes| String::from_utf8(bytes).ok());
    token.split('.').count() == 5
        && header.is_some_and(|json| Object::parse(&json).is_some_and(|it| it.get("enc").is_some()))
}

pub fn signing_input(header_json: &str, claims_json: &str) -> String {
    [base64url(header_json), base64url(claims_json)].join(".")
}

pub fn assemble(signing_input: &str, signature: &[u8]) -> String {
    [signing_input, &base64url(signature)].join(".")
}
