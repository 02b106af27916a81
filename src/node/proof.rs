use std::panic::catch_unwind;

use napi::bindgen_prelude::{AsyncTask, Either, Env, Task};
use napi_derive::napi;

use crate::binding::proof::{ProofCheck, Refused, SignUpProof};

fn either<Passed>(result: Result<Passed, Refused>) -> Either<Passed, Refused> {
    result.map_or_else(Either::B, Either::A)
}

#[napi]
impl Task for ProofCheck {
    type Output = Either<String, Refused>;
    type JsValue = Either<String, Refused>;

    fn compute(&mut self) -> napi::Result<Self::Output> {
        // The export's own guard doesn't reach the pool's thread.
        catch_unwind(|| either(self.proven_id()))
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
    either(ProofCheck::new(token, &audience, now, max_ttl, tolerance).proven_id())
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
    either(ProofCheck::new(token, &audience, now, max_ttl, tolerance).for_sign_up())
}
