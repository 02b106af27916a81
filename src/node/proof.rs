use std::panic::catch_unwind;

use napi::bindgen_prelude::{AsyncTask, Either, Env, Task};
use napi_derive::napi;

use crate::jwt::Clock;
use crate::local_first::{Audience, Rules};
use crate::rejection::Rejection;

#[napi(object, object_from_js = false)]
pub struct Refused {
    pub code: &'static str,
    pub error: String,
}

impl From<Rejection> for Refused {
    fn from(rejection: Rejection) -> Self {
        Self {
            code: rejection.code.as_str(),
            error: rejection.message.into_owned(),
        }
    }
}

#[napi(object, object_from_js = false)]
pub struct SignUpProof {
    pub id: String,
    pub expires_at: f64,
    pub fingerprint: String,
}

pub struct ProofCheck {
    token: String,
    rules: Rules,
    clock: Clock,
}

impl ProofCheck {
    fn new(token: String, audience: &str, now: f64, max_ttl_seconds: f64, tolerance: f64) -> Self {
        let rules = Rules {
            audience: Audience::new(audience),
            max_ttl_seconds,
        };
        Self {
            token,
            rules,
            clock: Clock { now, tolerance },
        }
    }

    fn proven_id(&self) -> Either<String, Refused> {
        match self.rules.verify(&self.token, self.clock) {
            Ok(proof) => Either::A(proof.id.to_string()),
            Err(rejection) => Either::B(rejection.into()),
        }
    }
}

impl Task for ProofCheck {
    type Output = Either<String, Refused>;
    type JsValue = Self::Output;

    fn compute(&mut self) -> napi::Result<Self::Output> {
        // The export's own guard doesn't reach the pool's thread.
        catch_unwind(|| self.proven_id())
            .map_err(|_| napi::Error::from_reason("The verifier panicked"))
    }

    fn resolve(&mut self, _: Env, output: Self::Output) -> napi::Result<Self::JsValue> {
        Ok(output)
    }
}

#[napi(catch_unwind)]
pub fn verify_proof(
    token: String,
    audience: String,
    now: f64,
    max_ttl: f64,
    tolerance: f64,
) -> Either<String, Refused> {
    ProofCheck::new(token, &audience, now, max_ttl, tolerance).proven_id()
}

#[napi(catch_unwind)]
pub fn verify_proof_async(
    token: String,
    audience: String,
    now: f64,
    max_ttl: f64,
    tolerance: f64,
) -> AsyncTask<ProofCheck> {
    AsyncTask::new(ProofCheck::new(token, &audience, now, max_ttl, tolerance))
}

#[napi(catch_unwind)]
pub fn verify_sign_up_proof(
    token: String,
    audience: String,
    now: f64,
    max_ttl: f64,
    tolerance: f64,
) -> Either<SignUpProof, Refused> {
    let ProofCheck {
        token,
        rules,
        clock,
    } = ProofCheck::new(token, &audience, now, max_ttl, tolerance);
    match rules.verify_for_sign_up(&token, clock) {
        Ok((proof, fingerprint)) => Either::A(SignUpProof {
            id: proof.id.to_string(),
            expires_at: proof.expires_at as f64,
            fingerprint,
        }),
        Err(rejection) => Either::B(rejection.into()),
    }
}
