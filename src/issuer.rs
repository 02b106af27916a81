//! Signs tokens for apps whose auth provider can't put our id in `sub`.

use serde_json::{Value, json};

use crate::crypto::{PublicKey, SigningKey};
use crate::encoding::trim;
use crate::error::Error;
use crate::json::Object;
use crate::jwt::{self, MAX_TOKEN_BYTES};
use crate::keys::read_issuer_key;
use crate::provider::check_issuer;
use crate::random;

const OWN_CLAIMS: [&str; 5] = ["iss", "aud", "iat", "exp", "jti"];

pub struct Issuer {
    issuer: String,
    /// A string or a list, as it was configured.
    audience: Value,
    signing_key: SigningKey,
    header_json: String,
    published: Vec<PublicKey>,
}

impl Issuer {
    /// The first key signs. All are published, so the others may be public ones.
    pub fn new(
        issuer: String,
        audiences: &[String],
        key_texts: &[impl AsRef<str>],
        typ: &str,
    ) -> Result<Self, Error> {
        check_issuer(&issuer)?;
        check_typ(typ)?;
        let mut keys = key_texts.iter().enumerate().map(|(index, text)| {
            read_issuer_key(text.as_ref())
                .map_err(|defect| Error::InvalidKey(format!("keys[{index}] {defect}")))
        });
        let first = keys
            .next()
            .ok_or_else(|| Error::InvalidOption("keys must hold a signing key".into()))??;
        let Some(signing_key) = first.private else {
            let message =
                "keys[0] is a public key; the first key signs, so it must be a private one";
            return Err(Error::InvalidKey(message.into()));
        };
        let algorithm = first.public.signing_algorithm().name();
        let header_json =
            json!({ "alg": algorithm, "kid": first.public.thumbprint(), "typ": typ }).to_string();
        let mut published = vec![first.public];
        for key in keys {
            let public = key?.public;
            if !published.contains(&public) {
                published.push(public);
            }
        }
        let audience = if let [only] = audiences {
            json!(only)
        } else {
            json!(audiences)
        };
        Ok(Self {
            issuer,
            audience,
            signing_key,
            header_json,
            published,
        })
    }

    /// Built from the public numbers alone, so no private member can appear.
    pub fn jwks(&self) -> Value {
        let keys = self.published.iter().map(|public| {
            let mut jwk = public.to_jwk();
            jwk["kid"] = public.thumbprint().into();
            jwk["alg"] = public.signing_algorithm().name().into();
            jwk["use"] = "sig".into();
            jwk
        });
        json!({ "keys": keys.collect::<Vec<_>>() })
    }

    pub fn issue(&self, claims_json: &str, now: u64, ttl_seconds: u32) -> Result<String, Error> {
        check_claims(claims_json).map_err(Error::InvalidOption)?;
        let own = json!({
            "iss": self.issuer,
            "aud": self.audience,
            "iat": now,
            "exp": now.saturating_add(ttl_seconds.into()),
            "jti": uuid::Builder::from_random_bytes(*random::bytes()?).into_uuid().to_string(),
        })
        .to_string();
        // Spliced as text, which keeps the caller's values exactly. Both are objects with members.
        let claims = format!("{},{}", &own[..own.len() - 1], &trim(claims_json)[1..]);
        let input = jwt::signing_input(&self.header_json, &claims);
        let token = jwt::assemble(&input, &self.signing_key.sign(input.as_bytes())?);
        if token.len() > MAX_TOKEN_BYTES {
            return Err(Error::InvalidOption(
                "The claims would make the token larger than 64 KiB".into(),
            ));
        }
        Ok(token)
    }
}

/// RFC 6838 gives each half of a media type up to 127 of these characters.
fn check_typ(typ: &str) -> Result<(), Error> {
    let is_name = |name: &str| {
        let fits = |c: char| c.is_ascii_alphanumeric() || "!#$&-^_.+".contains(c);
        (1..=127).contains(&name.len()) && name.chars().all(fits)
    };
    if typ.splitn(2, '/').all(is_name) {
        return Ok(());
    }
    let message = "typ must be a media type, such as JWT or at+jwt";
    Err(Error::InvalidOption(message.into()))
}

fn check_claims(json: &str) -> Result<(), String> {
    let claims =
        Object::parse(json).ok_or("The claims must be an object, at most 128 levels deep")?;
    if let Some(name) = OWN_CLAIMS
        .into_iter()
        .find(|name| claims.get(name).is_some())
    {
        return Err(format!(
            "The issuer sets the {name} claim itself; leave it out"
        ));
    }
    if claims.text("sub").is_none() {
        return Err("The sub claim must be a non-empty string".into());
    }
    if claims.get("nbf").is_some_and(|nbf| nbf.as_f64().is_none()) {
        return Err("The nbf claim must be a number of Unix seconds".into());
    }
    Ok(())
}
