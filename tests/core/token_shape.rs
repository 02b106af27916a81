use local_first_identity::credential::Verdict;
use local_first_identity::jwt::MAX_TOKEN_BYTES;
use local_first_identity::rejection::Code;
use serde_json::json;

use crate::support::{CLOCK, Signer, assert_refused, check, claims, encode, verifier};

const HEADER: &str = r#"{"alg":"EdDSA"}"#;

/// Good claims with further members in front, given as JSON text.
fn claims_after(members: &str) -> String {
    format!("{{{members},{}", &claims(json!({})).to_string()[1..])
}

#[test]
fn a_malformed_token_is_named_by_its_cause() {
    let signer = Signer::ed25519(1);
    let (verifier, good) = (
        verifier(&[signer.jwk_with(json!({}))]),
        signer.token(json!({})),
    );
    let with_header = |header| signer.sign_text(header, &claims(json!({})).to_string());
    let cases = [
        (format!("Bearer {good}"), "Bearer"),
        (format!("{good}\n"), "whitespace"),
        (format!("'{good}'"), "quotes"),
        (format!("{good}.AA"), "three parts"),
        (format!("{good}=="), "base64url"),
        (format!("{}.e30.AA", encode([0xff])), "UTF-8"),
        (with_header("[]"), "header must be a JSON object"),
        (
            signer.sign_text(HEADER, "{} {}"),
            "claims must be a JSON object",
        ),
        (with_header(r#"{"alg":"EdDSA","crit":[]}"#), "crit"),
        (with_header(r#"{"alg":"none","alg":"EdDSA"}"#), "twice"),
    ];
    for (token, reason) in cases {
        assert_refused(check(&verifier, &token), Code::MalformedToken, reason);
    }
}

#[test]
fn the_size_limit_is_exact() {
    let verifier = verifier(&[Signer::ed25519(1).jwk]);
    assert_eq!(MAX_TOKEN_BYTES, 65_536);
    assert_refused(
        check(&verifier, &"a".repeat(MAX_TOKEN_BYTES)),
        Code::MalformedToken,
        "",
    );
    assert_refused(
        check(&verifier, &"a".repeat(MAX_TOKEN_BYTES + 1)),
        Code::TokenTooLarge,
        "64 KiB",
    );
}

#[test]
fn json_nests_128_levels_and_no_deeper() {
    let signer = Signer::ed25519(1);
    let verifier = verifier(&[signer.jwk_with(json!({}))]);
    let with = |members: String| {
        check(
            &verifier,
            &signer.sign_text(HEADER, &claims_after(&members)),
        )
    };
    let nested = |levels| format!("{}{}", "[".repeat(levels), "]".repeat(levels));
    assert!(with(format!(r#""a":{0},"b":{0}"#, nested(127))).is_ok());
    assert!(with(format!(r#""a":"\"{}""#, "[".repeat(200))).is_ok());
    for levels in [128, 20_000] {
        assert_refused(
            with(format!(r#""a":"\\","b":{}"#, nested(levels))),
            Code::MalformedToken,
            "128 levels",
        );
    }
}

#[test]
fn a_registered_claim_may_stand_only_once_however_it_is_spelt() {
    let signer = Signer::ed25519(1);
    let verifier = verifier(&[signer.jwk_with(json!({}))]);
    let with = |members| check(&verifier, &signer.sign_text(HEADER, &claims_after(members)));
    for members in [
        r#""sub":"admin""#,
        r#""e\u0078p":1"#,
        r#""iss":"a""#,
        r#""aud":"a""#,
        r#""jti":"a","jti":"b""#,
    ] {
        assert_refused(with(members), Code::InvalidClaims, "twice");
    }
    // As for `JSON.parse`, which makes the claims that the app sees.
    assert_eq!(
        with(r#""email":"first","email":"last""#)
            .unwrap()
            .user
            .email
            .unwrap(),
        "last"
    );
    assert_refused(
        with(r#""nbf":-1e999"#),
        Code::InvalidClaims,
        "nbf must be a number",
    );
}

#[test]
fn the_app_gets_the_very_claims_that_were_signed() {
    let signer = Signer::ed25519(1);
    let verifier = verifier(&[signer.jwk_with(json!({}))]);
    let claims = claims_after(r#" "big": 12345678901234567890123 "#);
    let token = signer.sign_text(HEADER, &claims);
    assert!(
        matches!(verifier.verify(&token, CLOCK), Verdict::Token(token) if token.claims_json == claims)
    );
}
