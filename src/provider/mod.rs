//! Tokens that an auth provider signed.

mod claims;
mod profile;
mod registry;

use serde::Deserialize;

pub(crate) use claims::UnverifiedClaims;
pub use profile::{Profile, User};
pub(crate) use registry::Registry;

use crate::error::Error;
use crate::jwt::{Algorithm, Clock, Unverified};
use crate::keys::KeySet;
use crate::local_first::ISSUER_PREFIX;
use crate::rejection::{Code, Rejection};

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ProviderConfig {
    pub name: String,
    pub issuers: Vec<String>,
    /// `None` turns the check off.
    pub audiences: Option<Vec<String>>,
    /// `None` allows every one that we support.
    pub algorithms: Option<Vec<String>>,
    pub profile: Profile,
}

pub struct Provider {
    config: ProviderConfig,
    algorithms: Vec<Algorithm>,
    keys: Option<KeySet>,
}

impl Provider {
    pub fn new(config: ProviderConfig) -> Result<Self, Error> {
        config
            .issuers
            .iter()
            .try_for_each(|issuer| check_issuer(issuer))?;
        let algorithms = match &config.algorithms {
            None => Algorithm::ALL.to_vec(),
            Some(names) => names
                .iter()
                .map(|name| Algorithm::from_name(name))
                .collect::<Option<_>>()
                .ok_or_else(|| {
                    let names = Algorithm::ALL.map(Algorithm::name).join(", ");
                    Error::InvalidOption(format!(
                        "algorithms may hold only {names}; never none or HMAC"
                    ))
                })?,
        };
        Ok(Self {
            config,
            algorithms,
            keys: None,
        })
    }

    /// Takes a new set, unless nothing in it is of use: then the last good one stays.
    /// Tells whether a key is gone, which voids the answers that were cached under the old set.
    pub fn replace_keys(&mut self, keys: KeySet) -> Result<bool, Error> {
        if !keys.serves_any(&self.algorithms) {
            return Err(Error::InvalidKey(match keys.skipped() {
                [only] if keys.usable_count() == 0 => format!("The key {}", only.defect),
                [first, ..] => format!(
                    "No key in the set can be used; key {} {}",
                    first.position, first.defect
                ),
                [] => "No key in the set fits the provider's algorithms".into(),
            }));
        }
        let lost_a_key = self.keys.as_ref().is_some_and(|older| !keys.covers(older));
        self.keys = Some(keys);
        Ok(lost_a_key)
    }

    /// The algorithm that a token asks for, if this provider allows it.
    pub(crate) fn check_algorithm(&self, token: &Unverified) -> Result<Algorithm, Rejection> {
        let asked = token
            .header
            .text("alg")
            .and_then(|name| Algorithm::from_name(&name));
        asked
            .filter(|algorithm| self.algorithms.contains(algorithm))
            .ok_or_else(|| {
                Code::UnsupportedAlgorithm
                    .because("Token's algorithm is not accepted for this provider")
            })
    }

    /// The checks whose verdict depends on the current keys.
    pub(crate) fn verify(
        &self,
        token: &Unverified,
        algorithm: Algorithm,
        claims: &UnverifiedClaims,
        clock: Clock,
    ) -> Result<User, Rejection> {
        let Some(keys) = &self.keys else {
            return Err(Code::KeysUnavailable.because("The provider's keys are unavailable"));
        };
        keys.verify(token, algorithm)?;
        [claims.iat, claims.nbf]
            .into_iter()
            .flatten()
            .try_for_each(|start| clock.check_started(start))?;
        clock.check_unexpired(claims.exp)?;
        self.config.profile.read_user(&claims.sub, &token.claims)
    }
}

/// Keeps providers and our own issuer from passing as the self-signed kind.
pub(crate) fn check_issuer(issuer: &str) -> Result<(), Error> {
    if issuer.to_ascii_lowercase().starts_with(ISSUER_PREFIX) {
        let message =
            "A urn:jazz: issuer is reserved for self-signed tokens; use the localFirst option";
        return Err(Error::InvalidOption(message.into()));
    }
    Ok(())
}
