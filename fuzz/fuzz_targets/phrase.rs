//! Any text may be offered as a phrase, and any secret must come back from its own.
#![no_main]

use libfuzzer_sys::fuzz_target;
use local_first_identity::local_first::Secret;
use local_first_identity::phrase::{PhraseError, from_secret, to_secret};

fuzz_target!(|input: &[u8]| {
    let secret = match to_secret(&String::from_utf8_lossy(input)) {
        Ok(secret) => secret,
        Err(PhraseError::Word {
            position,
            suggestions,
        }) => {
            assert!((1..=24).contains(&position) && suggestions.len() <= 5);
            return;
        }
        Err(_) => match Secret::from_bytes(input) {
            Ok(secret) => secret,
            Err(_) => return,
        },
    };
    let restored = to_secret(&from_secret(&secret).unwrap()).unwrap();
    assert_eq!(restored.to_text(), secret.to_text());
});
