use zeroize::Zeroizing;

use super::ed25519::Ed25519Key;
use super::material::{KeyFault, PrivateKey, PublicKey};
use crate::error::Error;
use crate::jwt::Algorithm;

/// All that the core asks of a signature library.
pub trait Backend {
    type VerifyingKey: Send + Sync;
    /// Wiped on drop.
    type SigningKey;

    /// The algorithms that `generate` and `signing_key` take.
    const SIGNS: &[Algorithm];

    /// `None` if the numbers make no key. `algorithm` fits the key's type.
    fn verifying_key(public: &PublicKey, algorithm: Algorithm) -> Option<Self::VerifyingKey>;

    /// False for an algorithm that this backend leaves to the host.
    fn verifies(key: &Self::VerifyingKey, message: &[u8], signature: &[u8]) -> bool;

    /// For a key that is used once. Neither it nor the signature holds an unusual point.
    fn verifies_ed25519(key: &Ed25519Key, message: &[u8], signature: &[u8]) -> bool;

    fn signing_key(private: PrivateKey) -> Result<(Self::SigningKey, PublicKey), KeyFault>;

    /// Signs with `PublicKey::signing_algorithm`.
    fn sign(key: &Self::SigningKey, message: &[u8]) -> Option<Vec<u8>>;

    /// A new private key as PKCS#8 of version 1, which is the one that OpenSSL and Node read.
    fn generate(algorithm: Algorithm) -> Result<Zeroizing<Vec<u8>>, Error>;

    fn fill_random(bytes: &mut [u8]) -> Result<(), Error>;
}
