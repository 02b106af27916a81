use sha2::{Digest, Sha512};
use uuid::Uuid;
use zeroize::Zeroizing;

use super::{Audience, LOCAL_FIRST_ISSUER, Secret};
use crate::crypto::{PrivateKey, PublicKey, SigningKey};
use crate::encoding::{base64url, trim};
use crate::error::Error;
use crate::jwt;

const SIGNING_DOMAIN: &str = "jazz-auth-sign-v1";
const USER_ID_NAMESPACE: Uuid = Uuid::from_bytes(*b"jazz-auth-key-v1");
const ACCOUNT_DOMAIN: &str = "jazz-account-founder-v1";
const HEADER: &str = r#"{"alg":"EdDSA","typ":"JWT"}"#;

/// The key pair that a secret yields.
pub struct Identity {
    key: SigningKey,
    public_key: [u8; 32],
}

impl Identity {
    pub fn new(secret: &Secret) -> Result<Self, Error> {
        let mut hash = Zeroizing::new([0; 64]);
        let hasher = Sha512::new_with_prefix(SIGNING_DOMAIN).chain_update(secret.as_bytes());
        hasher.finalize_into((&mut *hash).into());
        if let Ok(key) = SigningKey::new(PrivateKey::Ed25519Seed(&hash[..32]))
            && let PublicKey::Ed25519(public) = key.public
        {
            let public_key = public.0;
            return Ok(Self { key, public_key });
        }
        Err(Error::Backend("derive a key"))
    }

    pub fn public_key_base64url(&self) -> String {
        base64url(self.public_key)
    }

    pub fn user_id(&self) -> Uuid {
        user_id(&self.public_key)
    }

    pub fn mint(&self, audience: Audience, now: u64, ttl_seconds: u32) -> Result<String, Error> {
        // Formatted by hand to match Jazz to the byte. No value here can need escaping.
        let claims = format!(
            r#"{{"iss":"{LOCAL_FIRST_ISSUER}","sub":"{}","aud":"{}","jazz_pub_key":"{}","iat":{now},"exp":{}}}"#,
            self.user_id(),
            audience.0,
            self.public_key_base64url(),
            now.saturating_add(ttl_seconds.into()),
        );
        let input = jwt::signing_input(HEADER, &claims);
        Ok(jwt::assemble(&input, &self.key.sign(input.as_bytes())?))
    }
}

pub(super) fn user_id(public_key: &[u8]) -> Uuid {
    Uuid::new_v5(&USER_ID_NAMESPACE, public_key)
}

/// The account that a user founds in one app, in Jazz alpha.54 and later.
pub fn account_id(user_id: &str, app_id: Audience) -> Result<Uuid, Error> {
    // Parsed first, or an id that a database gives back in capitals would name another account.
    let user_id = Uuid::try_parse(trim(user_id)).map_err(|_| {
        Error::InvalidOption("userId must be a UUID, as deriveUserId gives it".into())
    })?;
    Ok(Uuid::new_v5(
        &app_id.0,
        format!("{ACCOUNT_DOMAIN}\0{user_id}").as_bytes(),
    ))
}
