use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::api_key::Prefix;
use crate::credential::{self, PendingToken, Step, Verdict};
use crate::error::Error;
use crate::jwt::Clock;
use crate::keys::{KeySet, SkippedKey};
use crate::local_first::Audience;
use crate::service_secrets::ServiceSecrets;

#[cfg_attr(feature = "node", napi_derive::napi(object, object_to_js = false))]
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct VerifierConfig {
    pub app_id: Option<String>,
    /// A list of `ProviderConfig`.
    pub providers_json: String,
    pub api_key_prefix: Option<String>,
    /// Pairs of a name and a secret.
    pub service_secrets: Vec<(String, String)>,
    pub clock_tolerance_seconds: f64,
    /// Hashing every token is wasted where there is no store to look it up in.
    pub wants_fingerprints: bool,
}

#[cfg_attr(feature = "node", napi_derive::napi(object, object_from_js = false))]
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct KeyReport {
    pub usable_count: u32,
    pub skipped: Vec<String>,
    pub lost_a_key: bool,
}

pub struct Verifier {
    core: credential::Verifier,
    tolerance: f64,
    wants_fingerprints: bool,
}

/// Verdicts are JSON: one `JSON.parse` is several times faster than building the same values
/// through either binding.
pub enum Reply {
    Verdict(String),
    Pending(Box<Pending>),
}

pub struct Pending {
    pub token: PendingToken,
    wants_fingerprint: bool,
}

impl Verifier {
    pub fn new(config: VerifierConfig) -> Result<Self, Error> {
        let mut service_secrets = ServiceSecrets::default();
        for (name, secret) in Zeroizing::new(config.service_secrets).iter() {
            service_secrets.add(name, secret)?;
        }
        let providers = serde_json::from_str(&config.providers_json)
            .map_err(|_| Error::InvalidOption("A provider's text is not valid Unicode".into()))?;
        let api_key_prefix = config.api_key_prefix.as_deref().map(Prefix::new);
        let core = credential::Verifier::new(
            config.app_id.as_deref().map(Audience::new),
            providers,
            api_key_prefix.transpose()?,
            service_secrets,
        )?;
        Ok(Self {
            core,
            tolerance: config.clock_tolerance_seconds,
            wants_fingerprints: config.wants_fingerprints,
        })
    }

    pub fn set_published_keys(&mut self, provider: u32, reply: &str) -> Result<KeyReport, Error> {
        let keys = KeySet::from_published(reply)
            .map_err(|defect| Error::InvalidKey(format!("The reply {defect}")))?;
        self.set_keys(provider, keys)
    }

    pub fn set_static_keys(
        &mut self,
        provider: u32,
        texts: Vec<String>,
    ) -> Result<KeyReport, Error> {
        // A private key may have been given by mistake.
        let keys = KeySet::from_stored(&Zeroizing::new(texts))
            .map_err(|defect| Error::InvalidKey(format!("The key {defect}")))?;
        self.set_keys(provider, keys)
    }

    /// Checks the signature too, unless `hands_out` wants that step.
    pub fn verify(
        &self,
        credential: String,
        now: f64,
        is_from_url: bool,
        hands_out: impl FnOnce(&PendingToken) -> bool,
    ) -> Result<Reply, Error> {
        let clock = Clock {
            now,
            tolerance: self.tolerance,
        };
        let step = if is_from_url {
            self.core.begin_from_url(&credential, clock)
        } else {
            self.core.begin(&credential, clock)
        };
        let wants_fingerprint = self.wants_fingerprints;
        let verdict = match step {
            Step::Check(token) if hands_out(&token) => {
                return Ok(Reply::Pending(Box::new(Pending {
                    token,
                    wants_fingerprint,
                })));
            }
            Step::Check(token) => token.prove(),
            Step::Done(verdict) => {
                // It may be a secret.
                drop(Zeroizing::new(credential));
                verdict
            }
        };
        to_json(&verdict, wants_fingerprint).map(Reply::Verdict)
    }

    fn set_keys(&mut self, provider: u32, keys: KeySet) -> Result<KeyReport, Error> {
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

impl Pending {
    /// The verdict, from a check on this thread.
    pub fn prove(self) -> Result<String, Error> {
        to_json(&self.token.prove(), self.wants_fingerprint)
    }

    #[cfg(feature = "wasm")]
    pub(crate) fn take_hosts_answer(self, is_signed: bool) -> Result<String, Error> {
        let verdict = self.token.take_hosts_answer(is_signed);
        to_json(&verdict, self.wants_fingerprint)
    }
}

fn to_json(verdict: &Verdict, wants_fingerprint: bool) -> Result<String, Error> {
    let json = verdict.to_json(wants_fingerprint);
    json.map_err(|_| Error::Backend("write a verdict"))
}
