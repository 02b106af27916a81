use zeroize::Zeroizing;

use super::pem;
use crate::crypto::{Active, Backend};
use crate::error::Error;
use crate::jwt::Algorithm;

/// A new private key for the named algorithm, as PKCS#8 PEM.
pub fn generate_pem(algorithm: &str) -> Result<Zeroizing<String>, Error> {
    match Algorithm::from_name(algorithm).filter(|asked| Active::SIGNS.contains(asked)) {
        Some(algorithm) => Ok(pem::write_private(&Active::generate(algorithm)?)),
        None => {
            let mut names: Vec<_> = Active::SIGNS.iter().map(|known| known.name()).collect();
            let last = names.pop().unwrap_or_default();
            let others = names.join(", ");
            let place = if cfg!(target_family = "wasm") {
                " on an edge runtime"
            } else {
                ""
            };
            let message = format!("The algorithm must be {others} or {last}{place}");
            Err(Error::InvalidOption(message))
        }
    }
}
