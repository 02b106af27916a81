use napi::bindgen_prelude::Either;
use napi_derive::napi;

use super::{Result, pool};
use crate::binding::verifier::{self, KeyReport, Reply, VerifierConfig};
use crate::credential::PendingToken;

#[napi]
pub struct Verifier(verifier::Verifier);

#[napi]
impl Verifier {
    #[napi(constructor, catch_unwind)]
    pub fn new(config: VerifierConfig) -> Result<Self> {
        Ok(Self(verifier::Verifier::new(config)?))
    }

    /// Throws `invalid-key`, and keeps the last set, if nothing in this one is of use.
    #[napi(catch_unwind)]
    pub fn set_published_keys(&mut self, provider: u32, reply: String) -> Result<KeyReport> {
        Ok(self.0.set_published_keys(provider, &reply)?)
    }

    #[napi(catch_unwind)]
    pub fn set_static_keys(&mut self, provider: u32, texts: Vec<String>) -> Result<KeyReport> {
        Ok(self.0.set_static_keys(provider, texts)?)
    }

    /// Gives a verdict as JSON, or the ticket of the check that it still needs. A slow one never runs here.
    #[napi(catch_unwind)]
    pub fn verify(
        &self,
        credential: String,
        now: f64,
        is_from_url: bool,
        checks_at_once: bool,
    ) -> Result<Either<String, u32>> {
        let hands_out = |token: &PendingToken| {
            let check = token.check();
            check.is_slow() || (!checks_at_once && check.cost_micros() > 0)
        };
        Ok(
            match self.0.verify(credential, now, is_from_url, hands_out)? {
                Reply::Verdict(json) => Either::A(json),
                Reply::Pending(pending) => Either::B(pool::put(pending)),
            },
        )
    }
}
