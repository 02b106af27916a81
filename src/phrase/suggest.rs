use bip39::Language;

/// Further off than this, a list word is a guess and not a correction.
const MAX_EDITS: usize = 2;
const MAX_SUGGESTIONS: usize = 5;
/// BIP-39 words differ within their first four letters, and steel backups keep only those.
pub const UNIQUE_PREFIX: usize = 4;
/// Twice the longest list word. It bounds the work, which grows with the length.
const MAX_TYPO_BYTES: usize = 16;

/// The list words nearest to a typo, best first. Ties keep the list's order.
pub fn nearest(typo: &str) -> Vec<&'static str> {
    if typo.len() > MAX_TYPO_BYTES {
        return Vec::new();
    }
    let mut ranked: Vec<_> = Language::English
        .word_list()
        .iter()
        .filter_map(|&word| Some((distance(typo, word)?, word)))
        .collect();
    ranked.sort_by_key(|&(distance, _)| distance);
    ranked
        .into_iter()
        .take(MAX_SUGGESTIONS)
        .map(|(_, word)| word)
        .collect()
}

fn distance(typo: &str, word: &str) -> Option<usize> {
    if typo.len() >= UNIQUE_PREFIX && word.starts_with(typo) {
        return Some(0);
    }
    let edits = strsim::osa_distance(typo, word);
    let starts_alike = word
        .get(..UNIQUE_PREFIX)
        .is_some_and(|prefix| typo.starts_with(prefix));
    (edits <= MAX_EDITS || starts_alike).then_some(edits)
}
