use local_first_identity::credential::{Verdict, Verifier};
use local_first_identity::provider::ProviderConfig;
use local_first_identity::rejection::Code;
use serde_json::json;

use crate::support::{
    CLOCK, ISSUER, NOW, Signer, assert_refused, check, config, verifier, verifier_of,
};

fn named(name: &str, audiences: Option<&[&str]>) -> ProviderConfig {
    let audiences = audiences.map(|list| list.iter().map(|&audience| audience.into()).collect());
    ProviderConfig {
        name: name.into(),
        audiences,
        ..config()
    }
}

#[test]
fn every_algorithm_checks_its_signature() {
    let rsa = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512"].map(Signer::rsa);
    let ec = ["ES256", "ES384", "ES512"].map(Signer::ec);
    for signer in rsa.into_iter().chain(ec).chain([Signer::ed25519(1)]) {
        let verifier = verifier(&[signer.jwk_with(json!({}))]);
        let (good, other) = (
            signer.token(json!({})),
            signer.token(json!({ "sub": "admin" })),
        );
        assert_eq!(check(&verifier, &good).unwrap().user.id, "user-1");
        let (signed, _) = other.rsplit_once('.').unwrap();
        for signature in [good.rsplit('.').next().unwrap(), ""] {
            assert_refused(
                check(&verifier, &format!("{signed}.{signature}")),
                Code::InvalidSignature,
                "",
            );
        }
    }
}

#[test]
fn the_providers_list_limits_the_algorithm() {
    let (ed, rsa) = (Signer::ed25519(1), Signer::rsa("RS256"));
    let only_ed = ProviderConfig {
        algorithms: Some(vec!["Ed25519".into()]),
        ..config()
    };
    let verifier = verifier_of(vec![only_ed], &[ed.jwk.clone(), rsa.jwk.clone()]);
    let with_alg = |alg| {
        check(
            &verifier,
            &ed.token_with_header(json!({ "alg": alg }), json!({})),
        )
    };
    assert!(with_alg(json!("EdDSA")).is_ok() && with_alg(json!("Ed25519")).is_ok());
    for alg in [json!("none"), json!("HS256"), json!("eddsa"), json!(null)] {
        assert_refused(with_alg(alg), Code::UnsupportedAlgorithm, "");
    }
    assert_refused(
        check(&verifier, &rsa.token(json!({}))),
        Code::UnsupportedAlgorithm,
        "",
    );
}

#[test]
fn each_claim_is_held_to_its_rule() {
    let signer = Signer::ed25519(1);
    let verifier = verifier(&[signer.jwk_with(json!({}))]);
    let good = json!({ "aud": ["other", "api"], "iat": NOW + 60, "nbf": NOW + 60, "exp": CLOCK.now + 0.5 });
    let login = check(&verifier, &signer.token(good)).unwrap();
    assert_eq!(
        (login.issued_at, login.expires_at),
        (Some(CLOCK.now + 60.0), CLOCK.now + 0.5)
    );
    let cases = [
        (
            json!({ "iss": null }),
            Code::InvalidIssuer,
            "names no issuer",
        ),
        (
            json!({ "iss": "https://other.example" }),
            Code::InvalidIssuer,
            "not a configured",
        ),
        (
            json!({ "iss": format!("{ISSUER}/") }),
            Code::InvalidIssuer,
            "by a trailing slash",
        ),
        (
            json!({ "iss": ISSUER.to_uppercase() }),
            Code::InvalidIssuer,
            "letter case",
        ),
        (
            json!({ "iss": "login.example.com" }),
            Code::InvalidIssuer,
            "scheme (http",
        ),
        (
            json!({ "iss": "http://login.example.com/" }),
            Code::InvalidIssuer,
            "scheme and a trailing",
        ),
        (
            json!({ "iss": "urn:jazz:local-first" }),
            Code::ModeNotAllowed,
            "",
        ),
        (
            json!({ "aud": "API" }),
            Code::InvalidAudience,
            "another audience",
        ),
        (json!({ "aud": null }), Code::InvalidAudience, "no audience"),
        (json!({ "aud": ["api", 7] }), Code::InvalidClaims, "aud"),
        (json!({ "sub": "" }), Code::InvalidClaims, "sub"),
        (json!({ "sub": 7 }), Code::InvalidClaims, "sub"),
        (json!({ "exp": null }), Code::InvalidClaims, "no exp"),
        (
            json!({ "exp": (NOW + 60).to_string() }),
            Code::InvalidClaims,
            "exp must be a number",
        ),
        (json!({ "exp": NOW }), Code::Expired, ""),
        (json!({ "iat": NOW + 61 }), Code::NotYetValid, ""),
        (json!({ "nbf": NOW + 61 }), Code::NotYetValid, ""),
    ];
    for (changes, code, reason) in cases {
        assert_refused(check(&verifier, &signer.token(changes)), code, reason);
    }
}

#[test]
fn the_audience_chooses_among_one_issuers_providers() {
    let signer = Signer::ed25519(1);
    let configs = vec![
        named("any", None),
        named("a", Some(&["a", "a"])),
        named("b", Some(&["b"])),
    ];
    let verifier = verifier_of(configs, &[signer.jwk_with(json!({}))]);
    for (aud, index) in [
        (json!("b"), 2),
        (json!(["b", "a"]), 1),
        (json!("c"), 0),
        (json!(null), 0),
    ] {
        assert_eq!(
            check(&verifier, &signer.token(json!({ "aud": aud })))
                .unwrap()
                .provider,
            Some(index)
        );
    }
}

#[test]
fn a_refusal_names_the_provider_only_if_its_keys_were_needed() {
    let verifier = Verifier::new(None, vec![config()], None, Default::default()).unwrap();
    let refusal = |changes| match verifier.verify(&Signer::ed25519(1).token(changes), CLOCK) {
        Verdict::Refused(refusal) => (refusal.rejection.code, refusal.provider),
        other => panic!("{other:?}"),
    };
    assert_eq!(refusal(json!({})), (Code::KeysUnavailable, Some(0)));
    assert_eq!(
        refusal(json!({ "aud": "other" })),
        (Code::InvalidAudience, None)
    );
}

#[test]
fn an_unsafe_or_ambiguous_set_up_is_refused() {
    let cases = [
        (
            vec![ProviderConfig {
                issuers: vec!["URN:jazz:x".into()],
                ..config()
            }],
            "reserved",
        ),
        (
            vec![ProviderConfig {
                algorithms: Some(vec!["HS256".into()]),
                ..config()
            }],
            "never none or HMAC",
        ),
        (
            vec![named("a", Some(&["a"])), named("a", Some(&["b"]))],
            "own name",
        ),
        (
            vec![named("a", Some(&["a", "b"])), named("b", Some(&["b"]))],
            "same tokens",
        ),
        (vec![named("a", None), named("b", None)], "same tokens"),
    ];
    for (configs, reason) in cases {
        let error = Verifier::new(None, configs, None, Default::default())
            .err()
            .unwrap();
        assert_eq!(error.code(), "invalid-option");
        assert!(error.to_string().contains(reason), "{error}");
    }
}
