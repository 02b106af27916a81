use napi_derive::napi;
use zeroize::Zeroizing;

use super::Result;
use crate::api_key::Prefix;
use crate::credential::{self, Verdict};
use crate::error::Error;
use crate::jwt::Clock;
use crate::keys::{KeySet, SkippedKey};
use crate::local_first::Audience;
use crate::service_secrets::ServiceSecrets;

#[napi(object, object_to_js = false)]
pub struct VerifierConfig {
    pub app_id: Option<String>,
    pub providers_json: String,
    pub api_key_prefix: Option<String>,
    /// Pairs of a name and a secret.
    pub service_secrets: Vec<(String, String)>,
    pub clock_tolerance_seconds: f64,
    /// Hashing every token is wasted where there is no store to look it up in.
    pub wants_fingerprints: bool,
}

#[napi(object, object_from_js = false)]
pub struct KeyReport {
    pub usable_count: u32,
    pub skipped: Vec<String>,
    pub lost_a_key: bool,
}

#[napi]
pub struct Verifier {
    core: credential::Verifier,
    tolerance: f64,
    wants_fingerprints: bool,
}

#[napi]
impl Verifier {
    #[napi(constructor, catch_unwind)]
    pub fn new(config: VerifierConfig) -> Result<Self> {
        let mut service_secrets = ServiceSecrets::default();
        for (name, secret) in Zeroizing::new(config.service_secrets).iter() {
            service_secrets.add(name, secret)?;
        }
        let providers = serde_json::from_str(&config.providers_json)
            .map_err(|_| Error::InvalidOption("A provider's options hold malformed text".into()))?;
        let core = credential::Verifier::new(
            config.app_id.as_deref().map(Audience::new),
            providers,
            config
                .api_key_prefix
                .as_deref()
                .map(Prefix::new)
                .transpose()?,
            service_secrets,
        )?;
        Ok(Self {
            core,
            tolerance: config.clock_tolerance_seconds,
            wants_fingerprints: config.wants_fingerprints,
        })
    }

    #[napi(catch_unwind)]
    pub fn set_published_keys(&mut self, provider: u32, reply: String) -> Result<KeyReport> {
        let keys = KeySet::from_published(&reply)
            .map_err(|defect| Error::InvalidKey(format!("The reply {defect}")))?;
        self.set_keys(provider, keys)
    }

    #[napi(catch_unwind)]
    pub fn set_static_keys(&mut self, provider: u32, texts: Vec<String>) -> Result<KeyReport> {
        // A private key may have been given by mistake.
        let keys = KeySet::from_stored(&Zeroizing::new(texts))
            .map_err(|defect| Error::InvalidKey(format!("The key {defect}")))?;
        self.set_keys(provider, keys)
    }

    /// Answers with a JSON object: one `JSON.parse` is several times faster than building the same
    /// values through Node-API.
    #[napi(catch_unwind)]
    pub fn verify(&self, credential: String, now: f64, is_from_url: bool) -> Result<String> {
        let clock = Clock {
            now,
            tolerance: self.tolerance,
        };
        let verdict = if is_from_url {
            self.core.verify_from_url(&credential, clock)
        } else {
            self.core.verify(&credential, clock)
        };
        let is_token = matches!(verdict, Verdict::Token(_));
        let json = verdict.to_json(self.wants_fingerprints);
        if !is_token {
            drop(Zeroizing::new(credential));
        }
        json.map_err(|_| Error::Backend("write a verdict").into())
    }
}

impl Verifier {
    fn set_keys(&mut self, provider: u32, keys: KeySet) -> Result<KeyReport> {
        let usable_count = keys.usable_count() as u32;
        let skipped = keys.skipped().iter().map(SkippedKey::to_string).collect();
        let provider = self.core.provider_mut(provider as usize);
        let provider = provider.ok_or_else(|| Error::InvalidOption("No such provider".into()))?;
        Ok(KeyReport {
            usable_count,
            skipped,
            lost_a_key: provider.replace_keys(keys)?,
        })
    }
}
