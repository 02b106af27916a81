use zeroize::Zeroizing;

use crate::crypto::{Active, Backend};
use crate::error::Error;

pub fn bytes<const N: usize>() -> Result<Zeroizing<[u8; N]>, Error> {
    let mut bytes = Zeroizing::new([0; N]);
    Active::fill_random(bytes.as_mut())?;
    Ok(bytes)
}
