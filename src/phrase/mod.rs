//! A secret as 24 English BIP-39 words: the secret is the entropy, with no passphrase or stretching.

mod accents;
mod pasted;
mod suggest;

use std::fmt;

use bip39::{Language, Mnemonic};
use zeroize::Zeroizing;

use crate::error::Error;
use crate::local_first::Secret;

const WORD_COUNT: usize = 24;
/// 24 words of at most 8 letters, each with a space.
const MAX_PHRASE_BYTES: usize = WORD_COUNT * 9;

/// Why a phrase gives no secret. Neither `Display` nor `Debug` shows a word of it.
#[derive(PartialEq, Eq)]
pub enum PhraseError {
    Length {
        found: usize,
    },
    /// The numbers are out of order, and don't give each word one place.
    Numbering,
    /// `position` counts from 1.
    Word {
        position: usize,
        suggestions: Vec<&'static str>,
    },
    Checksum,
}

pub fn from_secret(secret: &Secret) -> Result<Zeroizing<String>, Error> {
    let mnemonic = Mnemonic::from_entropy_in(Language::English, secret.as_bytes())
        .map_err(|_| Error::Backend("encode a phrase"))?;
    Ok(join(mnemonic.words()))
}

pub fn to_secret(phrase: &str) -> Result<Secret, PhraseError> {
    let folded = pasted::fold(phrase);
    let words = (1..)
        .zip(pasted::words_in_order(&folded)?)
        .map(|(position, typed)| {
            list_word(typed).ok_or_else(|| PhraseError::Word {
                position,
                suggestions: suggest::nearest(typed),
            })
        })
        .collect::<Result<Vec<_>, _>>()?;
    let mnemonic = Mnemonic::parse_in_normalized(Language::English, &join(words.into_iter()))
        .map_err(|_| PhraseError::Checksum)?;
    // The array ends with the checksum byte.
    let entropy = Zeroizing::new(mnemonic.to_entropy_array().0);
    Secret::from_bytes(&entropy[..32]).map_err(|_| PhraseError::Checksum)
}

/// The list word that is typed in full, or by its first four letters.
fn list_word(typed: &str) -> Option<&'static str> {
    // The list is sorted, so a word comes before the longer ones that start with it.
    let word = Language::English.words_by_prefix_iter(typed).next()?;
    (word == typed || typed.len() == suggest::UNIQUE_PREFIX).then_some(word)
}

fn join<'a>(words: impl Iterator<Item = &'a str>) -> Zeroizing<String> {
    let mut phrase = Zeroizing::new(String::with_capacity(MAX_PHRASE_BYTES));
    phrase.extend(words.flat_map(|word| [word, " "]));
    phrase.pop();
    phrase
}

impl PhraseError {
    pub fn code(&self) -> &'static str {
        match self {
            Self::Length { .. } | Self::Numbering => "invalid-length",
            Self::Word { .. } => "invalid-word",
            Self::Checksum => "invalid-checksum",
        }
    }
}

impl fmt::Display for PhraseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Length { found } => write!(f, "Expected {WORD_COUNT} words, but got {found}"),
            Self::Numbering => write!(
                f,
                "The numbering is out of order and does not run from 1 to {WORD_COUNT}"
            ),
            Self::Word { position, .. } => {
                write!(f, "Word {position} is not in the BIP-39 English wordlist")
            }
            Self::Checksum => {
                f.write_str("The checksum fails: some words are mistyped or misplaced")
            }
        }
    }
}

impl fmt::Debug for PhraseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
