use local_first_identity::keys::{Defect, KeySet};
use local_first_identity::provider::{Provider, ProviderConfig};
use local_first_identity::rejection::Code;
use serde_json::{Value, json};

use crate::support::{Signer, assert_refused, check, config, decode, encode, key_set, verifier};

fn naming(signer: &Signer, kid: Value) -> String {
    signer.token_with_header(json!({ "kid": kid }), json!({}))
}

#[test]
fn each_unusable_key_is_skipped_with_its_defect() {
    let (ed, ec, rsa) = (
        Signer::ed25519(1),
        Signer::ec("ES256"),
        Signer::rsa("RS256"),
    );
    let modulus = |top: u8, length| encode([vec![0, top], vec![0xff; length]].concat());
    let cases = [
        (ed.jwk_with(json!({ "use": "enc" })), Defect::NotForSigning),
        (ed.jwk_with(json!({ "use": 7 })), Defect::BadMember("use")),
        (
            ed.jwk_with(json!({ "key_ops": ["encrypt"] })),
            Defect::NotForSigning,
        ),
        (
            ed.jwk_with(json!({ "alg": "RS256" })),
            Defect::AlgorithmMismatch,
        ),
        (
            ed.jwk_with(json!({ "alg": "RSA-OAEP" })),
            Defect::UnknownAlgorithm,
        ),
        (
            ed.jwk_with(json!({ "crv": "X25519" })),
            Defect::UnknownCurve,
        ),
        (
            ed.jwk_with(json!({ "x": encode([0; 32]) })),
            Defect::Inconsistent,
        ),
        (
            ed.jwk_with(json!({ "d": encode([1; 32]) })),
            Defect::Private,
        ),
        (
            ec.jwk_with(json!({ "crv": "secp256k1" })),
            Defect::UnknownCurve,
        ),
        (
            ec.jwk_with(json!({ "y": ec.jwk["x"] })),
            Defect::Inconsistent,
        ),
        (
            ec.jwk_with(json!({ "x": encode([1; 33]) })),
            Defect::BadMember("x"),
        ),
        (
            rsa.jwk_with(json!({ "n": modulus(0x7f, 255) })),
            Defect::RsaSize { bits: 2047 },
        ),
        (
            rsa.jwk_with(json!({ "n": modulus(1, 1024) })),
            Defect::RsaSize { bits: 8193 },
        ),
        (rsa.jwk_with(json!({ "n": null })), Defect::BadMember("n")),
        (json!({ "kty": "RSA", "x5c": ["AA"] }), Defect::Damaged),
        (json!({ "kty": "oct" }), Defect::Symmetric),
        (json!({ "kty": "AKP" }), Defect::UnknownType),
        (json!(7), Defect::BadMember("kty")),
    ];
    for (jwk, defect) in cases {
        let set = key_set(&[ed.jwk.clone(), jwk]);
        assert_eq!(set.usable_count(), 1);
        assert_eq!(set.skipped()[0].defect, defect);
        assert_eq!(set.skipped()[0].to_string(), format!("Key 2 {defect}"));
    }
}

#[test]
fn harmless_slips_leave_the_same_key() {
    let (ed, ec, rsa) = (
        Signer::ed25519(1),
        Signer::ec("ES512"),
        Signer::rsa("PS256"),
    );
    let number = |signer: &Signer, name: &str| decode(signer.jwk[name].as_str().unwrap());
    let padded = |signer, name| encode([vec![0], number(signer, name)].concat()) + "==\n";
    let cases = [
        (
            &ed,
            json!({ "kty": "okp", "alg": " eddsa ", "use": "", "key_ops": "verify", "x5c": [] }),
        ),
        (
            &ec,
            json!({ "x": padded(&ec, "x"), "use": "SIG", "key_ops": ["sign"] }),
        ),
        (
            &rsa,
            json!({ "n": padded(&rsa, "n"), "alg": "ps256", "x5c": ["AA"] }),
        ),
    ];
    for (signer, changes) in cases {
        assert!(
            check(
                &verifier(&[signer.jwk_with(changes)]),
                &signer.token(json!({}))
            )
            .is_ok()
        );
    }
}

#[test]
fn a_kid_binds_where_both_sides_have_one() {
    let (named, bare, stranger) = (Signer::ed25519(1), Signer::ed25519(2), Signer::ed25519(3));
    let only_named = verifier(&[named.jwk_with(json!({ "kid": 1 }))]);
    for kid in [json!("1"), json!(1), json!(null), json!("")] {
        assert!(check(&only_named, &naming(&named, kid.clone())).is_ok());
        assert_refused(
            check(&only_named, &naming(&stranger, kid)),
            Code::InvalidSignature,
            "",
        );
    }
    assert_refused(
        check(&only_named, &naming(&named, json!("2"))),
        Code::UnknownKey,
        "not among",
    );

    let ec = Signer::ec("ES256");
    assert_refused(
        check(&only_named, &naming(&ec, json!("1"))),
        Code::UnsupportedAlgorithm,
        "does not fit",
    );
    assert_refused(
        check(&only_named, &naming(&ec, json!(null))),
        Code::UnknownKey,
        "not among",
    );

    let skipped = [
        json!({ "kty": "AKP" }),
        json!({ "kty": "oct", "kid": "hmac" }),
    ];
    let mixed = verifier(
        &[
            &skipped[..],
            &[named.jwk_with(json!({ "kid": "1" })), bare.jwk.clone()],
        ]
        .concat(),
    );
    assert!(check(&mixed, &naming(&bare, json!("2"))).is_ok());
    assert_refused(
        check(&mixed, &naming(&named, json!("2"))),
        Code::InvalidSignature,
        "",
    );
    assert_refused(
        check(&mixed, &naming(&named, json!("hmac"))),
        Code::UnknownKey,
        "HMAC",
    );
    assert_refused(
        check(&mixed, &naming(&ec, json!(null))),
        Code::UnknownKey,
        "not among",
    );
}

#[test]
fn a_keys_alg_binds() {
    let verifier = verifier(&[Signer::rsa("RS256").jwk_with(json!({ "alg": "RS256" }))]);
    assert!(check(&verifier, &Signer::rsa("RS256").token(json!({}))).is_ok());
    assert!(check(&verifier, &Signer::rsa("PS256").token(json!({}))).is_err());
    let mislabelled = Signer::rsa("RS256").token_with_header(json!({ "alg": "RS512" }), json!({}));
    assert!(check(&verifier, &mislabelled).is_err());
}

#[test]
fn the_work_that_a_set_can_cause_is_bounded() {
    let jwks: Vec<_> = (0..=255).map(|seed| Signer::ed25519(seed).jwk).collect();
    assert_eq!(key_set(&jwks).usable_count(), 256);
    let verifier = verifier(&[&vec![jwks[0].clone(); 9], &jwks[..9]].concat());
    assert!(check(&verifier, &Signer::ed25519(7).token(json!({}))).is_ok());
    assert!(check(&verifier, &Signer::ed25519(8).token(json!({}))).is_err());

    let defect = |document: Value| KeySet::from_published(&document.to_string()).err();
    assert_eq!(defect(json!(vec![7; 257])), Some(Defect::TooManyKeys));
    assert_eq!(defect(json!({ "keys": [] })), Some(Defect::NoKeys));
    assert_eq!(defect(json!({ "error": "busy" })), Some(Defect::NoKeys));
    assert_eq!(defect(jwks[0].to_string().into()), None);
    let deep = format!("{}{}", "[".repeat(129), "]".repeat(129));
    assert_eq!(KeySet::from_published(&deep).err(), Some(Defect::NotJson));
}

#[test]
fn a_new_set_tells_whether_a_key_was_lost_and_a_useless_one_is_refused() {
    let (a, b) = (Signer::ed25519(1), Signer::ed25519(2));
    let mut provider = Provider::new(ProviderConfig {
        algorithms: Some(vec!["EdDSA".into()]),
        ..config()
    })
    .unwrap();
    let mut replace = |jwks: &[Value]| {
        provider
            .replace_keys(key_set(jwks))
            .map_err(|error| error.to_string())
    };
    assert_eq!(replace(&[a.jwk_with(json!({}))]), Ok(false));
    assert_eq!(replace(&[b.jwk.clone(), a.jwk.clone()]), Ok(false));

    let (hmac, ec) = (json!({ "kty": "oct" }), Signer::ec("ES256").jwk);
    assert!(
        replace(std::slice::from_ref(&hmac))
            .unwrap_err()
            .starts_with("The key is a shared HMAC")
    );
    assert!(
        replace(&[ec.clone(), hmac])
            .unwrap_err()
            .contains("key 2 is a shared HMAC")
    );
    assert!(
        replace(&[ec])
            .unwrap_err()
            .contains("fits the provider's algorithms")
    );

    assert_eq!(replace(&[b.jwk_with(json!({}))]), Ok(true));
    assert_eq!(
        replace(&[b.jwk_with(json!({ "kid": "renamed" }))]),
        Ok(true)
    );
}

#[test]
fn a_member_that_is_null_counts_as_absent() {
    let signer = Signer::ed25519(1);
    let mut jwk = signer.jwk.clone();
    for name in ["kid", "alg", "use", "key_ops", "d"] {
        jwk[name] = Value::Null;
    }
    assert!(check(&verifier(&[jwk]), &naming(&signer, json!("any"))).is_ok());
}
