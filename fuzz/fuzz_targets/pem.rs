//! Stored key text, or DER that we put in armour. An issuer that takes the key must publish a usable one.
#![no_main]

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use libfuzzer_sys::fuzz_target;
use local_first_identity::issuer::Issuer;
use local_first_identity::keys::KeySet;

fuzz_target!(|input: &[u8]| {
    let text = String::from_utf8(input.to_vec()).unwrap_or_else(|_| {
        format!(
            "-----BEGIN KEY-----{}-----END KEY-----",
            STANDARD.encode(input)
        )
    });
    _ = KeySet::from_stored(&[&text]);
    if let Ok(issuer) = Issuer::new("fuzz".into(), &["api".into()], &[text], "JWT") {
        issuer.issue(r#"{"sub":"a"}"#, 0, 60).unwrap();
        assert_eq!(
            KeySet::from_published(&issuer.jwks().to_string())
                .unwrap()
                .usable_count(),
            1
        );
    }
});
