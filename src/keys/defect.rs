use std::fmt;

use crate::crypto::KeyFault;

/// What is wrong with a key or a key set. It reads as the end of "The key …", and holds no
/// text from the key.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Defect {
    Empty,
    UnknownFormat,
    CutShort,
    Damaged,
    Encrypted,
    OpenSsh,
    Symmetric,
    UnknownType,
    UnknownCurve,
    CompressedPoint,
    NotForSigning,
    UnknownAlgorithm,
    AlgorithmMismatch,
    RsaSize { bits: usize },
    BadMember(&'static str),
    Inconsistent,
    Private,
    NotForIssuing,
    NotForThisRuntime,
    SeveralKeys,
    NotJson,
    NoKeys,
    TooManyKeys,
}

impl From<KeyFault> for Defect {
    fn from(fault: KeyFault) -> Self {
        match fault {
            KeyFault::Inconsistent => Self::Inconsistent,
            KeyFault::Unsupported => Self::NotForThisRuntime,
        }
    }
}

impl fmt::Display for Defect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Empty => "is empty",
            Self::UnknownFormat => {
                "is neither a PEM nor a JWK (give the key itself, not its path or address)"
            }
            Self::CutShort => {
                "is cut short (in an env file, a value of several lines needs quotes)"
            }
            Self::Damaged => "is damaged or cut short",
            Self::Encrypted => "is encrypted; decrypt it with `openssl pkey`",
            Self::OpenSsh => "is in OpenSSH's format; it must be a PKCS#8 PEM or a JWK",
            Self::Symmetric => "is a shared HMAC secret, which is never accepted",
            Self::UnknownType => "is of an unsupported type; RSA, EC and Ed25519 keys work",
            Self::UnknownCurve => {
                "is on an unsupported curve; P-256, P-384, P-521 and Ed25519 work"
            }
            Self::CompressedPoint => "holds a compressed point; export it uncompressed",
            Self::NotForSigning => "is meant for encryption or another use, not for signatures",
            Self::UnknownAlgorithm => {
                "is bound to an algorithm that is not supported for signatures"
            }
            Self::AlgorithmMismatch => "is bound to an algorithm that its type can't do",
            Self::RsaSize { bits } => {
                return write!(f, "is RSA of {bits} bits; it must have 2048 to 8192");
            }
            Self::BadMember(name) => {
                return write!(f, "has a missing or malformed \"{name}\" member");
            }
            Self::Inconsistent => "is malformed: its numbers make no valid key",
            Self::Private => "is a private key, where only a public one belongs",
            Self::NotForIssuing => {
                "is bound to an algorithm other than EdDSA, ES256, ES384, ES512 or RS256"
            }
            Self::NotForThisRuntime => {
                "is a private key that can't sign on an edge runtime, where Ed25519 and P-256 keys do; if it is an old key, give only its public half"
            }
            Self::SeveralKeys => {
                "holds several different keys; give each its own place in the list"
            }
            Self::NotJson => "is not valid JSON, or is cut short",
            Self::NoKeys => "holds no keys",
            Self::TooManyKeys => "holds more than 256 keys",
        })
    }
}
