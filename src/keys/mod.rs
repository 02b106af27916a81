//! Keys as people store and publish them. `crypto` signs and verifies with them.

mod certificate;
mod defect;
mod der;
mod document;
mod entry;
mod generate;
mod jwk;
mod pem;
mod public_key;
mod set;
mod stored;

pub use defect::Defect;
use entry::{Entry, Key};
pub use generate::generate_pem;
pub use set::{KeySet, SkippedKey};
pub(crate) use stored::read_issuer_key;
