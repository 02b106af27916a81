//! The signature check as a step of its own. It owns all that it needs, so it can run at once,
//! on another thread or in the host's WebCrypto, whatever becomes of the key set meanwhile.

use std::sync::Arc;

use super::verifying_key::VerifyingKey;
use crate::jwt::Unverified;
use crate::rejection::Rejection;

/// From here on, a check holds an event loop up for longer than most requests take.
const SLOW_KEY_MICROS: usize = 200;
/// The same for quick keys, where a token names none and several are tried.
const SLOW_CHECK_MICROS: usize = 500;
const HASHED_BYTES_PER_MICRO: usize = 500;

/// Whether any of some keys made a signature.
pub struct SignatureCheck {
    keys: Vec<Arc<VerifyingKey>>,
    message: Vec<u8>,
    signature: Vec<u8>,
    if_forged: Rejection,
}

/// An outcome that holds only if a signature does. The check's answer is the one way to get at it.
pub struct Unproven<T> {
    check: SignatureCheck,
    if_signed: Result<T, Rejection>,
}

impl SignatureCheck {
    pub(crate) fn new(
        keys: impl IntoIterator<Item = Arc<VerifyingKey>>,
        token: &Unverified,
        if_forged: Rejection,
    ) -> Self {
        // Some libraries pad a short signature, which would give one token several spellings.
        let fits = |key: &Arc<VerifyingKey>| key.public.signature_bytes() == token.signature.len();
        Self {
            keys: keys.into_iter().filter(fits).collect(),
            message: token.signed.into(),
            signature: token.signature.into(),
            if_forged,
        }
    }

    /// Holds back what the token's claims come to, a refusal included: it may reveal a setting.
    pub(crate) fn guards<T>(self, if_signed: Result<T, Rejection>) -> Unproven<T> {
        Unproven {
            check: self,
            if_signed,
        }
    }

    /// An estimate for a forged signature, which is tried under every key.
    pub fn cost_micros(&self) -> usize {
        let hashing = self.message.len() / HASHED_BYTES_PER_MICRO;
        let keys = self.keys.iter();
        keys.map(|key| key.cost_micros() + hashing).sum()
    }

    pub fn is_slow(&self) -> bool {
        let is_slow_key = |key: &Arc<VerifyingKey>| key.cost_micros() >= SLOW_KEY_MICROS;
        self.keys.iter().any(is_slow_key) || self.cost_micros() >= SLOW_CHECK_MICROS
    }

    #[cfg(feature = "wasm")]
    pub(crate) fn message(&self) -> &[u8] {
        &self.message
    }

    #[cfg(feature = "wasm")]
    pub(crate) fn signature(&self) -> &[u8] {
        &self.signature
    }

    /// The keys for the host to try. There are none where its verdict might differ from ours.
    #[cfg(feature = "wasm")]
    pub(crate) fn keys_for_host(&self) -> &[Arc<VerifyingKey>] {
        let is_disputed = |key: &Arc<VerifyingKey>| match &key.public {
            super::PublicKey::Ed25519(key) => key.is_disputed(&self.signature),
            _ => false,
        };
        if self.keys.iter().any(is_disputed) {
            &[]
        } else {
            &self.keys
        }
    }

    fn passes(&self) -> bool {
        let mut keys = self.keys.iter();
        keys.any(|key| key.verifies(&self.message, &self.signature))
    }
}

impl<T> Unproven<T> {
    pub fn check(&self) -> &SignatureCheck {
        &self.check
    }

    /// Runs the check on this thread.
    pub fn prove(self) -> Result<T, Rejection> {
        let is_signed = self.check.passes();
        self.settle(is_signed)
    }

    /// Takes the answer of the host, which has tried `keys_for_host`.
    #[cfg(feature = "wasm")]
    pub(crate) fn take_hosts_answer(self, is_signed: bool) -> Result<T, Rejection> {
        let was_asked = !self.check.keys_for_host().is_empty();
        self.settle(is_signed && was_asked)
    }

    pub(crate) fn map<U>(self, change: impl FnOnce(T) -> U) -> Unproven<U> {
        self.check.guards(self.if_signed.map(change))
    }

    fn settle(self, is_signed: bool) -> Result<T, Rejection> {
        if is_signed {
            self.if_signed
        } else {
            Err(self.check.if_forged)
        }
    }
}
