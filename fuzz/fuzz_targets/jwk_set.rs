//! A provider's reply. What is said about a skipped key goes into logs, so it must be printable.
#![no_main]

use libfuzzer_sys::fuzz_target;
use local_first_identity::keys::KeySet;

fuzz_target!(|reply: &str| {
    let Ok(set) = KeySet::from_published(reply) else {
        return;
    };
    assert!((1..=256).contains(&(set.usable_count() + set.skipped().len())));
    assert!(set.covers(&set));
    for key in set.skipped() {
        assert!(!key.to_string().contains(char::is_control));
    }
});
