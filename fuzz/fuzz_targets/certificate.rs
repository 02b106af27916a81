//! DER as a certificate, in each wrapping. A key that `x5c` yields must be the one that PEM yields.
#![no_main]

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use libfuzzer_sys::fuzz_target;
use local_first_identity::keys::KeySet;
use serde_json::json;

fuzz_target!(|der: &[u8]| {
    let body = STANDARD.encode(der);
    let pem = format!("-----BEGIN CERTIFICATE-----\n{body}\n-----END CERTIFICATE-----\n");
    let published = |document: serde_json::Value| KeySet::from_published(&document.to_string());
    let in_jwk = published(json!([{ "kid": "k", "x5c": [body] }])).unwrap();
    let in_map = published(json!({ "k": pem })).unwrap();
    if in_jwk.usable_count() == 1 {
        assert!(in_map.covers(&in_jwk));
        // No certificate is its own authority.
        let twice = KeySet::from_stored(&[pem.repeat(2)]).unwrap();
        assert_eq!(twice.usable_count(), 1);
    }
});
