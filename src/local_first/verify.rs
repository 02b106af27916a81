use std::sync::Arc;

use uuid::Uuid;

use super::audience::is_canonical_form;
use super::claims::UnverifiedClaims;
use super::identity::user_id;
use super::{ANONYMOUS_ISSUER, Audience, ISSUER_PREFIX, LOCAL_FIRST_ISSUER};
use crate::crypto::{Ed25519Key, SignatureCheck, Unproven, VerifyingKey};
use crate::jwt::{Clock, Decoded, Fingerprint, Unverified};
use crate::rejection::{Code, Rejection};

/// Jazz's limit. Without a revocation store, a token's life is all that bounds its theft.
pub const MAX_TTL_SECONDS: f64 = 3600.0;

/// What a verifier asks of a local-first token.
#[derive(Debug, Clone, Copy)]
pub struct Rules {
    pub audience: Audience,
    pub max_ttl_seconds: f64,
}

/// A token that passed. Only `Rules` can build one.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Proof {
    pub id: Uuid,
    pub is_anonymous: bool,
    pub issued_at: u64,
    pub expires_at: u64,
}

impl Rules {
    pub fn verify(&self, token: &str, clock: Clock) -> Result<Proof, Rejection> {
        self.check(&Decoded::new(token)?.parse()?, clock)?.prove()
    }

    /// Like `verify`, but an anonymous identity can't sign up. Also names the proof for a store.
    pub fn verify_for_sign_up(
        &self,
        token: &str,
        clock: Clock,
    ) -> Result<(Proof, String), Rejection> {
        let decoded = Decoded::new(token)?;
        let token = decoded.parse()?;
        let proof = self.check(&token, clock)?.prove()?;
        if proof.is_anonymous {
            return Err(Code::InvalidIssuer.because("An anonymous token can't be a proof"));
        }
        Ok((
            proof,
            Fingerprint::SignedContent(token.signed.into()).digest(),
        ))
    }

    /// The order of the checks decides which code a token with several faults gets.
    pub(crate) fn check(
        &self,
        token: &Unverified,
        clock: Clock,
    ) -> Result<Unproven<Proof>, Rejection> {
        let claims =
            read_claims(token).map_err(|rejection| name_provider_token(token, rejection))?;
        if claims.iss != ANONYMOUS_ISSUER && claims.iss != LOCAL_FIRST_ISSUER {
            return Err(Code::InvalidIssuer.because("Token's issuer is not a local-first one"));
        }
        if !is_canonical_form(&claims.aud, self.audience.0) {
            return Err(Code::InvalidAudience.because("Token was made for another audience"));
        }
        let key = Arc::new(VerifyingKey::self_signed(Ed25519Key(claims.public_key)));
        let if_forged = Code::InvalidSignature.because("Token's signature does not match its key");
        let check = SignatureCheck::new([key], token, if_forged);
        Ok(check.guards(self.read_proof(&claims, clock)))
    }

    /// What a token comes to if its signature holds.
    fn read_proof(&self, claims: &UnverifiedClaims, clock: Clock) -> Result<Proof, Rejection> {
        let id = user_id(&claims.public_key);
        if !is_canonical_form(&claims.sub, id) {
            return Err(Code::SubjectMismatch.because("Token's sub is not the id of its key"));
        }
        clock.check_started(claims.iat as f64)?;
        clock.check_unexpired(claims.exp as f64)?;
        self.check_lifetime(claims.exp.saturating_sub(claims.iat))?;
        Ok(Proof {
            id,
            is_anonymous: claims.iss == ANONYMOUS_ISSUER,
            issued_at: claims.iat,
            expires_at: claims.exp,
        })
    }

    fn check_lifetime(&self, seconds: u64) -> Result<(), Rejection> {
        let limit = self.max_ttl_seconds;
        if seconds as f64 <= limit {
            return Ok(());
        }
        let message = format!("Token lasts {seconds} seconds, but the limit here is {limit}");
        Err(Code::LifetimeTooLong.because(message))
    }
}

fn read_claims<'a>(token: &Unverified<'a>) -> Result<UnverifiedClaims<'a>, Rejection> {
    if token.header.text("alg").as_deref() != Some("EdDSA") {
        return Err(
            Code::UnsupportedAlgorithm.because("A local-first token must be signed with EdDSA")
        );
    }
    UnverifiedClaims::read(&token.claims)
}

/// Sending the session's JWT in place of a proof is a common slip, and worth its own message.
fn name_provider_token(token: &Unverified, rejection: Rejection) -> Rejection {
    let is_self_issued = token
        .claims
        .text("iss")
        .is_some_and(|iss| iss.starts_with(ISSUER_PREFIX));
    if is_self_issued || token.claims.get("jazz_pub_key").is_some() {
        return rejection;
    }
    rejection
        .code
        .because("Token looks like an auth provider's JWT, not a local-first proof")
}
