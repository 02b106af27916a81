//! Signature checks on Node's thread pool. js/server/checks decides which go there.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use napi::bindgen_prelude::{AsyncTask, ClassInstance, Env, Task};
use napi_derive::napi;

use super::Result;
use crate::binding::verifier::Pending;
use crate::error::Error;

/// Whichever thread comes first takes the check, so one that is stuck in the pool's queue can
/// still be run elsewhere.
#[derive(Clone)]
struct Slot(Arc<Mutex<Option<Box<Pending>>>>);

impl Slot {
    fn take(&self) -> Option<Box<Pending>> {
        self.0.lock().ok()?.take()
    }

    fn prove(&self) -> std::result::Result<Option<String>, Error> {
        self.take().map(|pending| pending.prove()).transpose()
    }
}

/// A token that waits for its signature check.
#[napi]
pub struct PendingCheck {
    /// An estimate of the work.
    #[napi(readonly)]
    pub cost_micros: u32,
    /// Whether it must stay off the event loop.
    #[napi(readonly)]
    pub is_slow: bool,
    slot: Slot,
}

#[napi]
impl PendingCheck {
    /// Checks on this thread. Gives the verdict as JSON, unless the pool has taken the check.
    #[napi(catch_unwind)]
    pub fn prove(&self) -> Result<Option<String>> {
        Ok(self.slot.prove()?)
    }

    /// Frees a check that will not run, without waiting for the garbage collector.
    #[napi(catch_unwind)]
    pub fn discard(&self) {
        self.slot.take();
    }
}

impl PendingCheck {
    pub(super) fn new(pending: Box<Pending>) -> Self {
        let check = pending.token.check();
        Self {
            cost_micros: check.cost_micros() as u32,
            is_slow: check.is_slow(),
            slot: Slot(Arc::new(Mutex::new(Some(pending)))),
        }
    }
}

pub struct Batch(Vec<Slot>);

#[napi]
impl Task for Batch {
    type Output = Vec<Option<String>>;
    type JsValue = Vec<Option<String>>;

    fn compute(&mut self) -> napi::Result<Self::Output> {
        let prove_all = || self.0.iter().map(Slot::prove).collect();
        // The export's own guard doesn't reach the pool's thread.
        let verdicts: std::result::Result<_, Error> = catch_unwind(AssertUnwindSafe(prove_all))
            .map_err(|_| napi::Error::from_reason("The verifier panicked"))?;
        verdicts.map_err(|error| napi::Error::from_reason(error.to_string()))
    }

    fn resolve(&mut self, _: Env, verdicts: Self::Output) -> napi::Result<Self::JsValue> {
        Ok(verdicts)
    }
}

/// Runs the checks as one task. Gives the verdicts in their order, apart from those proved elsewhere.
#[napi(catch_unwind)]
pub fn prove_on_pool(checks: Vec<ClassInstance<PendingCheck>>) -> AsyncTask<Batch> {
    AsyncTask::new(Batch(
        checks.iter().map(|check| check.slot.clone()).collect(),
    ))
}
