//! Signature checks on Node's thread pool. js/server/checks decides which go there.
//!
//! JavaScript knows a waiting check by a number, since an object for each would cost a fifth of an
//! RSA check. Whichever thread comes first takes the check, so one that is stuck in the pool's queue
//! can still be run on the event loop.

use std::collections::BTreeMap;
use std::panic::catch_unwind;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use napi::bindgen_prelude::{AsyncTask, Env, Task};
use napi_derive::napi;

use super::Result;
use crate::binding::verifier::Pending;
use crate::crypto::SignatureCheck;
use crate::error::Error;

type Waiting = BTreeMap<u32, Box<Pending>>;

/// The caller must prove or discard each check that it is given.
static WAITING: Mutex<Waiting> = Mutex::new(BTreeMap::new());
/// It wraps around after far more checks than can wait at once.
static NEXT_TICKET: AtomicU32 = AtomicU32::new(0);

fn waiting() -> MutexGuard<'static, Waiting> {
    WAITING.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn put(pending: Box<Pending>) -> u32 {
    let ticket = NEXT_TICKET.fetch_add(1, Ordering::Relaxed);
    waiting().insert(ticket, pending);
    ticket
}

fn look_at<T: Default>(ticket: u32, read: impl FnOnce(&SignatureCheck) -> T) -> T {
    let waiting = waiting();
    let check = waiting.get(&ticket).map(|pending| pending.token.check());
    check.map(read).unwrap_or_default()
}

fn prove(ticket: u32) -> std::result::Result<Option<String>, Error> {
    let pending = waiting().remove(&ticket);
    pending.map(|pending| pending.prove()).transpose()
}

/// An estimate of a waiting check's work.
#[napi(catch_unwind)]
pub fn check_micros(ticket: u32) -> u32 {
    look_at(ticket, SignatureCheck::cost_micros) as u32
}

/// Whether a waiting check must stay off the event loop.
#[napi(catch_unwind)]
pub fn is_slow_check(ticket: u32) -> bool {
    look_at(ticket, SignatureCheck::is_slow)
}

#[napi(catch_unwind)]
pub fn discard_check(ticket: u32) {
    waiting().remove(&ticket);
}

/// Checks on this thread. Gives the verdict as JSON, unless the pool has taken the check.
#[napi(catch_unwind)]
pub fn prove_here(ticket: u32) -> Result<Option<String>> {
    Ok(prove(ticket)?)
}

pub struct Batch(Vec<u32>);

#[napi]
impl Task for Batch {
    type Output = Vec<Option<String>>;
    type JsValue = Vec<Option<String>>;

    fn compute(&mut self) -> napi::Result<Self::Output> {
        let prove_all = || self.0.iter().copied().map(prove).collect();
        // The export's own guard doesn't reach the pool's thread.
        let verdicts: std::result::Result<_, Error> = catch_unwind(prove_all)
            .map_err(|_| napi::Error::from_reason("The verifier panicked"))?;
        verdicts.map_err(|error| napi::Error::from_reason(error.to_string()))
    }

    fn resolve(&mut self, _: Env, verdicts: Self::Output) -> napi::Result<Self::JsValue> {
        Ok(verdicts)
    }
}

/// Runs the checks as one task. Gives the verdicts in their order, apart from those proved elsewhere.
#[napi(catch_unwind)]
pub fn prove_on_pool(tickets: Vec<u32>) -> AsyncTask<Batch> {
    AsyncTask::new(Batch(tickets))
}
