//! API keys: a prefix and 32 random characters. Apps store only the hash.

use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use crate::encoding::{base64url, is_base64url_digit};
use crate::error::Error;
use crate::random;

/// 192 bits, too many to guess, which is why a fast hash is enough to store them by.
const RANDOM_BYTES: usize = 24;
const RANDOM_CHARACTERS: usize = 32;
const HINT_CHARACTERS: usize = 4;
const MAX_PREFIX_LENGTH: usize = 64;

#[derive(Debug, Clone)]
pub struct Prefix(String);

pub struct ApiKey {
    pub key: Zeroizing<String>,
    pub hash: String,
    /// The prefix and the last four characters, to tell keys apart in a list.
    pub hint: String,
}

impl Prefix {
    pub fn new(prefix: &str) -> Result<Self, Error> {
        // With no dot in it, a key can never be mistaken for a JWT.
        if !(1..=MAX_PREFIX_LENGTH).contains(&prefix.len())
            || !prefix.chars().all(is_base64url_digit)
        {
            let message =
                format!("An API key prefix is 1 to {MAX_PREFIX_LENGTH} letters, digits, _ or -");
            return Err(Error::InvalidOption(message));
        }
        Ok(Self(prefix.to_owned()))
    }

    pub fn generate_key(&self) -> Result<ApiKey, Error> {
        let random = Zeroizing::new(base64url(random::bytes::<RANDOM_BYTES>()?));
        let key = Zeroizing::new([self.0.as_str(), &random].concat());
        let hint = format!(
            "{}...{}",
            self.0,
            &random[RANDOM_CHARACTERS - HINT_CHARACTERS..]
        );
        Ok(ApiKey {
            hash: hash(&key),
            key,
            hint,
        })
    }

    /// Whether `credential` has the shape of a key with this prefix.
    pub fn fits(&self, credential: &str) -> bool {
        let random = credential.strip_prefix(&self.0);
        random.is_some_and(|random| {
            random.len() == RANDOM_CHARACTERS && random.chars().all(is_base64url_digit)
        })
    }
}

/// SHA-256 of the whole key, in hex. Apps store this, so its rule must never change.
pub fn hash(key: &str) -> String {
    Sha256::digest(key)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}
