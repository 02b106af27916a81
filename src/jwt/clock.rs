use crate::rejection::{Code, Rejection};

/// A signer's clock may run this far ahead, so that a token works as soon as it is made.
const LEAD_SECONDS: f64 = 60.0;

/// The one clock rule for all tokens. Times are Unix seconds.
#[derive(Debug, Clone, Copy)]
pub struct Clock {
    pub now: f64,
    pub tolerance: f64,
}

// Both checks state when a token passes, so that a NaN refuses it.
impl Clock {
    /// For `iat` and `nbf`.
    pub(crate) fn check_started(self, start: f64) -> Result<(), Rejection> {
        if start <= self.now + LEAD_SECONDS + self.tolerance {
            return Ok(());
        }
        let lead = in_words(start - self.now);
        Err(Code::NotYetValid.because(format!("Token is dated {lead} ahead of the server's clock")))
    }

    pub(crate) fn check_unexpired(self, exp: f64) -> Result<(), Rejection> {
        if self.now < exp + self.tolerance {
            return Ok(());
        }
        Err(Code::Expired.because(format!("Token expired {} ago", in_words(self.now - exp))))
    }
}

fn in_words(seconds: f64) -> String {
    let (count, unit) = match seconds as u64 {
        1 => (1, "second"),
        seconds @ ..600 => (seconds, "seconds"),
        seconds @ ..7200 => (seconds / 60, "minutes"),
        seconds @ ..172_800 => (seconds / 3600, "hours"),
        seconds => (seconds / 86_400, "days"),
    };
    format!("{count} {unit}")
}
