//! An X.509 certificate as the wrapper of a public key. The key is trusted because of where it
//! was found, so the certificate's dates and signature are not judged.

use x509_cert::certificate::{CertificateInner, Raw};
use x509_cert::der::{Decode, Encode};

/// `Raw` takes the overlong serial numbers that some providers' tools write.
pub struct Certificate(CertificateInner<Raw>);

impl Certificate {
    pub fn parse(der: &[u8]) -> Option<Self> {
        CertificateInner::from_der(der).ok().map(Self)
    }

    /// The public key, as SubjectPublicKeyInfo in DER.
    pub fn spki(&self) -> Option<Vec<u8>> {
        let key = self.0.tbs_certificate().subject_public_key_info();
        key.to_der().ok()
    }

    /// Whether this is the authority above `other` in a chain. Self-signed certificates that
    /// share a name, as a provider's successive ones do, are no chain.
    pub fn is_authority_of(&self, other: &Self) -> bool {
        let (own, other) = (self.0.tbs_certificate(), other.0.tbs_certificate());
        other.issuer() == own.subject() && other.issuer() != other.subject()
    }
}
