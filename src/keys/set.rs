use std::fmt;
use std::sync::Arc;

use super::document::{self, MAX_KEYS};
use super::jwk::key_id;
use super::stored::read_stored;
use super::{Defect, Entry, Key};
use crate::crypto::{PublicKey, SignatureCheck, VerifyingKey};
use crate::encoding::trim;
use crate::json::Value;
use crate::jwt::{Algorithm, Unverified};
use crate::rejection::Code;

/// Bounds the work that one token can cause where keys share a `kid` or have none.
const MAX_KEYS_TRIED: usize = 8;

/// A provider's public keys. One that can't be used never spoils the others.
#[derive(Default)]
pub struct KeySet {
    usable: Vec<UsableKey>,
    skipped: Vec<SkippedKey>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SkippedKey {
    /// Its place in the set, counted from 1.
    pub position: usize,
    pub kid: Option<String>,
    pub defect: Defect,
}

struct UsableKey {
    identity: KeyIdentity,
    verifiers: Vec<Arc<VerifyingKey>>,
}

#[derive(PartialEq)]
struct KeyIdentity {
    kid: Option<String>,
    public: PublicKey,
    algorithm: Option<Algorithm>,
    issuer: Option<String>,
}

impl KeySet {
    /// From a provider's JWKS reply.
    pub fn from_published(json: &str) -> Result<Self, Defect> {
        // A server that keeps its set in an env var may encode it a second time.
        let unwrapped = Value::parse(trim(json)).and_then(Value::as_str);
        Self::new(document::read(unwrapped.as_deref().unwrap_or(json))?)
    }

    /// From configuration: each text is a JWK set, a JWK or PEM.
    pub fn from_stored(texts: &[impl AsRef<str>]) -> Result<Self, Defect> {
        let mut entries = Vec::new();
        for text in texts {
            entries.extend(read_stored(text.as_ref())?);
        }
        Self::new(entries)
    }

    fn new(entries: Vec<Entry>) -> Result<Self, Defect> {
        match entries.len() {
            0 => return Err(Defect::NoKeys),
            1..=MAX_KEYS => {}
            _ => return Err(Defect::TooManyKeys),
        }
        let mut set = Self::default();
        for (position, Entry { kid, key }) in (1..).zip(entries) {
            match key.and_then(|key| UsableKey::new(kid.clone(), key)) {
                Ok(key) if set.holds(&key) => {}
                Ok(key) => set.usable.push(key),
                Err(defect) => set.skipped.push(SkippedKey {
                    position,
                    kid,
                    defect: match defect {
                        Defect::NotForThisRuntime => Defect::Private,
                        other => other,
                    },
                }),
            }
        }
        Ok(set)
    }

    pub fn usable_count(&self) -> usize {
        self.usable.len()
    }

    pub fn skipped(&self) -> &[SkippedKey] {
        &self.skipped
    }

    /// Whether some key here can verify one of these algorithms.
    pub fn serves_any(&self, algorithms: &[Algorithm]) -> bool {
        let mut verifiers = self.usable.iter().flat_map(|key| &key.verifiers);
        verifiers.any(|verifier| algorithms.contains(&verifier.algorithm))
    }

    /// Whether every token that passed under `older` would pass here too.
    pub fn covers(&self, older: &Self) -> bool {
        older.usable.iter().all(|key| self.holds(key))
    }

    fn holds(&self, key: &UsableKey) -> bool {
        self.usable.iter().any(|held| held.identity == key.identity)
    }

    /// Whether the token's `kid` is one of this set's, usable or not.
    pub(crate) fn knows_kid(&self, token: &Unverified) -> bool {
        let usable = self.usable.iter().map(|key| &key.identity.kid);
        let mut kids = usable
            .chain(self.skipped.iter().map(|key| &key.kid))
            .flatten();
        key_id(&token.header).is_some_and(|kid| kids.any(|known| *known == kid))
    }

    /// The issuers that are named by the keys which may have signed this token.
    pub(crate) fn issuers_for(&self, token: &Unverified) -> impl Iterator<Item = &str> {
        let kid = key_id(&token.header).map(String::from);
        let keys = self.usable.iter().map(|key| &key.identity);
        keys.filter(move |key| kid.is_none() || key.kid.is_none() || key.kid == kid)
            .filter_map(|key| key.issuer.as_deref())
    }

    /// The check of a token's signature under the keys that fit it.
    pub(crate) fn check_for(&self, token: &Unverified, algorithm: Algorithm) -> SignatureCheck {
        let kid = key_id(&token.header);
        let kid = kid.as_deref();
        // A `kid` binds only where both the token and the key have one.
        let named = self
            .usable
            .iter()
            .filter(|key| kid.is_none() || key.identity.kid.as_deref() == kid);
        let unnamed = self
            .usable
            .iter()
            .filter(|key| kid.is_some() && key.identity.kid.is_none());
        let fitting = |key: &'_ UsableKey| {
            key.verifiers
                .iter()
                .any(|verifier| verifier.algorithm == algorithm)
        };

        let candidates = named
            .clone()
            .chain(unnamed.clone())
            .flat_map(|key| &key.verifiers)
            .filter(|verifier| verifier.algorithm == algorithm)
            .take(MAX_KEYS_TRIED);

        // Of several failures, report the one closest to what the token asked for.
        let bad_signature =
            Code::InvalidSignature.because("Token's signature does not match the provider's key");
        let skipped = self
            .skipped
            .iter()
            .find(|key| kid.is_some() && key.kid.as_deref() == kid);
        let if_forged = if named.clone().any(fitting) {
            bad_signature
        } else if let Some(SkippedKey { defect, .. }) = skipped {
            Code::UnknownKey.because(format!("Token names a key that {defect}"))
        } else if kid.is_some() && named.clone().next().is_some() {
            Code::UnsupportedAlgorithm
                .because("Token's algorithm does not fit the key that it names")
        } else if unnamed.clone().any(fitting) {
            bad_signature
        } else {
            Code::UnknownKey.because("Token's key is not among the provider's keys")
        };
        SignatureCheck::new(candidates.cloned(), token, if_forged)
    }
}

impl UsableKey {
    fn new(kid: Option<String>, key: Key) -> Result<Self, Defect> {
        // Whoever can read a published private key can sign with it.
        if key.private.is_some() {
            return Err(Defect::Private);
        }
        let Key {
            public,
            algorithm,
            issuer,
            ..
        } = key;
        let all = VerifyingKey::all_for(&public).ok_or(Defect::Inconsistent)?;
        let is_allowed = |key: &VerifyingKey| algorithm.is_none_or(|bound| bound == key.algorithm);
        let verifiers: Vec<_> = all.into_iter().filter(is_allowed).map(Arc::new).collect();
        if verifiers.is_empty() {
            return Err(Defect::AlgorithmMismatch);
        }
        Ok(Self {
            identity: KeyIdentity {
                kid,
                public,
                algorithm,
                issuer,
            },
            verifiers,
        })
    }
}

impl fmt::Display for SkippedKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Key {}", self.position)?;
        if let Some(kid) = &self.kid {
            // Escaped and cut, since this goes into logs.
            write!(f, " (kid {:?})", kid.chars().take(64).collect::<String>())?;
        }
        write!(f, " {}", self.defect)
    }
}
