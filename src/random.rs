use zeroize::Zeroizing;

use crate::error::Error;

pub fn bytes<const N: usize>() -> Result<Zeroizing<[u8; N]>, Error> {
    let mut bytes = Zeroizing::new([0; N]);
    aws_lc_rs::rand::fill(bytes.as_mut()).map_err(|_| Error::Backend("draw random bytes"))?;
    Ok(bytes)
}
