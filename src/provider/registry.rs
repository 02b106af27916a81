//! Chooses among the configured providers. A token's unverified `iss` and `aud` do no more than that.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::{Provider, ProviderConfig};
use crate::error::Error;
use crate::rejection::{Code, Rejection};

pub struct Registry {
    providers: Vec<Provider>,
    by_issuer: HashMap<String, ProvidersByAudience>,
}

/// The providers of one issuer, as places in `Registry::providers`.
#[derive(Default)]
pub struct ProvidersByAudience {
    named: HashMap<String, usize>,
    unchecked: Option<usize>,
}

impl Registry {
    pub fn new(configs: Vec<ProviderConfig>) -> Result<Self, Error> {
        let mut names = HashSet::new();
        let mut by_issuer = HashMap::<_, ProvidersByAudience>::new();
        for (index, config) in configs.iter().enumerate() {
            let name = &config.name;
            if !names.insert(name) {
                let message =
                    format!("Two providers are called \"{name}\"; give each its own name option");
                return Err(Error::InvalidOption(message));
            }
            for issuer in &config.issuers {
                if let Some(rival) = by_issuer
                    .entry(issuer.clone())
                    .or_default()
                    .add(index, config)
                {
                    return Err(Error::InvalidOption(format!(
                        "Providers \"{}\" and \"{name}\" would take the same tokens; give each its own issuer or audience option",
                        configs[rival].name,
                    )));
                }
            }
        }
        let providers = configs
            .into_iter()
            .map(Provider::new)
            .collect::<Result<_, _>>()?;
        Ok(Self {
            providers,
            by_issuer,
        })
    }

    pub fn get_mut(&mut self, index: usize) -> Option<&mut Provider> {
        self.providers.get_mut(index)
    }

    pub fn find_issuer(&self, issuer: &str) -> Result<&ProvidersByAudience, Rejection> {
        self.by_issuer.get(issuer).ok_or_else(|| {
            // The least one, so that the message doesn't depend on the map's order.
            let near_miss = self
                .by_issuer
                .keys()
                .filter_map(|known| difference(known, issuer))
                .min();
            Code::InvalidIssuer.because(match near_miss {
                Some((_, what)) => {
                    format!("Token's issuer differs from a configured one only by {what}")
                }
                None => "Token's issuer is not a configured provider".into(),
            })
        })
    }

    pub fn choose(
        &self,
        among: &ProvidersByAudience,
        audiences: &[Cow<str>],
    ) -> Result<(usize, &Provider), Rejection> {
        let named = audiences
            .iter()
            .filter_map(|audience| among.named.get(audience.as_ref()))
            .min();
        match named.copied().or(among.unchecked) {
            Some(index) => Ok((index, &self.providers[index])),
            None if audiences.is_empty() => {
                Err(Code::InvalidAudience.because("Token names no audience"))
            }
            None => Err(Code::InvalidAudience.because("Token was made for another audience")),
        }
    }
}

impl ProvidersByAudience {
    /// Gives back another provider that already takes some of the same tokens.
    fn add(&mut self, index: usize, config: &ProviderConfig) -> Option<usize> {
        let is_rival = |&other: &usize| other != index;
        match &config.audiences {
            None => self.unchecked.replace(index).filter(is_rival),
            Some(audiences) => audiences
                .iter()
                .filter_map(|audience| self.named.insert(audience.clone(), index))
                .find(is_rival),
        }
    }
}

/// How two issuers differ, if it is only by a common slip, with the smaller slips ranked first.
fn difference(known: &str, given: &str) -> Option<(u8, &'static str)> {
    fn without_scheme(issuer: &str) -> &str {
        issuer.split_once("://").map_or(issuer, |(_, rest)| rest)
    }
    let (known_stem, given_stem) = (known.trim_end_matches('/'), given.trim_end_matches('/'));
    if known_stem == given_stem {
        Some((0, "a trailing slash"))
    } else if known.eq_ignore_ascii_case(given) {
        Some((1, "letter case"))
    } else if without_scheme(known) == without_scheme(given) {
        Some((2, "its scheme (http or https)"))
    } else if without_scheme(known_stem) == without_scheme(given_stem) {
        Some((3, "its scheme and a trailing slash"))
    } else {
        None
    }
}
