use local_first_identity::provider::{Profile, ProviderConfig, User};
use local_first_identity::rejection::{Code, Rejection};
use serde_json::{Value, json};

use crate::support::{Signer, assert_refused, changed, check, config, verifier_of};

fn user(profile: Profile, claims: Value) -> Result<User, Rejection> {
    let signer = Signer::ed25519(1);
    let verifier = verifier_of(
        vec![ProviderConfig {
            profile,
            ..config()
        }],
        &[signer.jwk_with(json!({}))],
    );
    check(&verifier, &signer.token(claims)).map(|login| login.user)
}

fn email(profile: Profile, claims: Value) -> (Option<String>, bool) {
    let user = user(profile, claims).unwrap();
    (user.email, user.email_verified)
}

#[test]
fn standard_claims_give_the_email_and_scopes() {
    let of = |claims| email(Profile::Standard, claims);
    assert_eq!(
        of(json!({ "email": "a", "email_verified": "true" })),
        (Some("a".into()), true)
    );
    assert_eq!(
        of(json!({ "email": "a", "email_verified": "false" })),
        (Some("a".into()), false)
    );
    assert_eq!(
        of(json!({ "email": "", "email_verified": true })),
        (None, false)
    );
    for scope in [json!("read  write"), json!(["read", "write"])] {
        assert_eq!(
            user(Profile::Standard, json!({ "scope": scope }))
                .unwrap()
                .scopes,
            ["read", "write"]
        );
    }
    assert!(
        !user(Profile::Standard, json!({ "isAnonymous": true }))
            .unwrap()
            .is_anonymous
    );
}

#[test]
fn half_finished_logins_are_refused() {
    let cases = [
        (
            Profile::Dynamic,
            json!({ "scope": "a user:basic" }),
            json!({ "scope": "a" }),
        ),
        (
            Profile::Dynamic,
            json!({ "scope": "user:basic" }),
            json!({ "scope": "user:basic requiresAdditionalAuth" }),
        ),
        (
            Profile::Dynamic,
            json!({ "scope": "user:basic" }),
            json!({ "scopes": ["requiresAdditionalAuth"] }),
        ),
        (
            Profile::Stack,
            json!({ "is_anonymous": false }),
            json!({ "is_anonymous": true }),
        ),
        (Profile::Stack, json!({}), json!({ "is_restricted": true })),
        (
            Profile::Privy,
            json!({ "sid": "a" }),
            json!({ "sid": null }),
        ),
    ];
    for (profile, finished, changes) in cases {
        assert!(user(profile, finished.clone()).is_ok());
        assert_refused(
            user(profile, changed(finished, changes)),
            Code::LoginIncomplete,
            "",
        );
    }
}

#[test]
fn dynamic_calls_an_email_verified_only_if_that_very_address_was_proven() {
    let of = |claims| {
        email(
            Profile::Dynamic,
            changed(json!({ "scope": "user:basic" }), claims),
        )
    };
    let credentials = json!([{}, { "email": "stated", "format": "oauth" }, { "email": "proven", "format": "email" }, { "email": "last" }]);
    assert_eq!(
        of(json!({ "verified_credentials": credentials })),
        (Some("stated".into()), false)
    );
    assert_eq!(
        of(json!({ "verified_credentials": credentials, "email": "proven" })),
        (Some("proven".into()), true)
    );
}

#[test]
fn better_auth_has_its_own_flags() {
    let of = |claims| email(Profile::BetterAuth, claims);
    assert_eq!(
        of(json!({ "email": "a", "emailVerified": true })),
        (Some("a".into()), true)
    );
    assert!(
        user(Profile::BetterAuth, json!({ "isAnonymous": true }))
            .unwrap()
            .is_anonymous
    );
    assert!(
        !user(Profile::BetterAuth, json!({ "isAnonymous": false }))
            .unwrap()
            .is_anonymous
    );
}

#[test]
fn convex_drops_the_login_id() {
    for sub in ["user|login", "user"] {
        assert_eq!(
            user(Profile::Convex, json!({ "sub": sub })).unwrap().id,
            "user"
        );
    }
    assert_refused(
        user(Profile::Convex, json!({ "sub": "|login" })),
        Code::InvalidClaims,
        "",
    );
}
