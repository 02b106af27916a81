//! Finds the words of a phrase in text as people paste it.

use zeroize::Zeroizing;

use super::{PhraseError, WORD_COUNT, accents};

/// Lower case, without ligatures, accents and the invisible characters that sit inside words.
pub fn fold(phrase: &str) -> Zeroizing<String> {
    // A UTF-16 file that was read as UTF-8 has a zero beside each letter.
    let is_invisible = |c| matches!(c, '\0' | '\u{ad}' | '\u{200c}' | '\u{200d}' | '\u{2060}');
    let plain = accents::strip(phrase);
    accents::collect(|| {
        let visible = plain.chars().filter(|&c| !is_invisible(c));
        visible.flat_map(char::to_lowercase)
    })
}

/// The 24 words, ordered by their numbers if they have any.
pub fn words_in_order(folded: &str) -> Result<Vec<&str>, PhraseError> {
    let (words, numbers) = split(folded);
    if words.len() != WORD_COUNT {
        return Err(PhraseError::Length { found: words.len() });
    }
    // Covers no numbers, numbered lines, and Markdown's "1. 1. 1.".
    if numbers.is_sorted() {
        return Ok(words);
    }
    let mut numbered: Vec<_> = numbers.iter().copied().zip(words).collect();
    numbered.sort_by_key(|&(number, _)| number);
    let places = || numbered.iter().map(|&(number, _)| number);
    if numbers.len() != WORD_COUNT || !(places().eq(1..=WORD_COUNT) || places().eq(0..WORD_COUNT)) {
        return Err(PhraseError::Numbering);
    }
    Ok(numbered.into_iter().map(|(_, word)| word).collect())
}

/// Digits at either end of a word are a number ("1abandon", "1.abandon2.ability").
/// Inside one they are a typo, and stay there to be reported as a wrong word.
fn split(folded: &str) -> (Vec<&str>, Vec<usize>) {
    let (mut words, mut numbers) = (Vec::new(), Vec::new());
    for run in folded.split(|c: char| !c.is_alphanumeric()) {
        let rest = run.trim_start_matches(|c: char| c.is_ascii_digit());
        let word = rest.trim_end_matches(|c: char| c.is_ascii_digit());
        let digits = [&run[..run.len() - rest.len()], &rest[word.len()..]];
        let digits = digits.into_iter().filter(|digits| !digits.is_empty());
        numbers.extend(digits.map(|digits| digits.parse().unwrap_or(usize::MAX)));
        words.extend((!word.is_empty()).then_some(word));
    }
    (words, numbers)
}
