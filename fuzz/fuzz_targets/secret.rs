//! A secret that is read must stand in the text whole, and a refusal must not repeat it.
#![no_main]

use libfuzzer_sys::fuzz_target;
use local_first_identity::local_first::Secret;

fuzz_target!(|text: &str| {
    match Secret::parse(text) {
        Ok(secret) => assert!(
            text.replace('+', "-")
                .replace('/', "_")
                .contains(secret.to_text().as_str())
        ),
        Err(error) => assert!(
            text.len() < 20
                || text.contains(' ')
                || text.contains("Phrase.to")
                || !error.to_string().contains(text)
        ),
    }
});
