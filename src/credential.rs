//! One verifier for every credential: it tells their kinds apart and hands each to its rules.

use crate::api_key::{self, Prefix};
use crate::error::Error;
use crate::jwt::{Clock, Decoded, Fingerprint, Unverified};
use crate::local_first::{Audience, ISSUER_PREFIX, MAX_TTL_SECONDS, Rules};
use crate::provider::{Provider, ProviderConfig, Registry, User, UserKind};
use crate::rejection::{Code, Rejection};
use crate::service_secrets::ServiceSecrets;

pub struct Verifier {
    local_first: Option<Rules>,
    providers: Registry,
    api_key_prefix: Option<Prefix>,
    service_secrets: ServiceSecrets,
}

#[derive(Debug)]
pub enum Verdict<'a> {
    Token(VerifiedToken<'a>),
    Service {
        name: &'a str,
    },
    /// Has the shape of an API key. Only the app's database can tell whether it is one.
    UncheckedApiKey {
        hash: String,
    },
    Refused(Refusal),
}

#[derive(Debug)]
pub struct Refusal {
    pub rejection: Rejection,
    /// The provider whose keys were consulted, so that other keys might change the verdict.
    pub provider: Option<usize>,
}

/// Only `Verifier` can build one.
#[derive(Debug)]
#[non_exhaustive]
pub struct VerifiedToken<'a> {
    pub login: Login,
    pub fingerprint: Fingerprint<'a>,
    pub claims_json: String,
}

#[derive(Debug)]
pub struct Login {
    /// A place in the list that the verifier was given, or `None` for a local-first token.
    pub provider: Option<usize>,
    pub user: User,
    pub issued_at: Option<f64>,
    pub expires_at: f64,
}

impl Verifier {
    pub fn new(
        local_first_app: Option<Audience>,
        providers: Vec<ProviderConfig>,
        api_key_prefix: Option<Prefix>,
        service_secrets: ServiceSecrets,
    ) -> Result<Self, Error> {
        let local_first = local_first_app.map(|audience| Rules {
            audience,
            max_ttl_seconds: MAX_TTL_SECONDS,
        });
        Ok(Self {
            local_first,
            providers: Registry::new(providers)?,
            api_key_prefix,
            service_secrets,
        })
    }

    pub fn provider_mut(&mut self, index: usize) -> Option<&mut Provider> {
        self.providers.get_mut(index)
    }

    pub fn verify<'a>(&'a self, credential: &'a str, clock: Clock) -> Verdict<'a> {
        if !self.service_secrets.is_empty()
            && let Some(name) = self.service_secrets.find(credential)
        {
            return Verdict::Service { name };
        }
        if self
            .api_key_prefix
            .as_ref()
            .is_some_and(|prefix| prefix.fits(credential))
        {
            return Verdict::UncheckedApiKey {
                hash: api_key::hash(credential),
            };
        }
        self.verify_token_only(
            credential,
            clock,
            "Credential is not a token, an API key or a service secret known here; an opaque token can't be checked",
        )
    }

    /// For a credential from an address, which ends up in logs. Static secrets are not even compared.
    pub fn verify_from_url<'a>(&self, credential: &'a str, clock: Clock) -> Verdict<'a> {
        self.verify_token_only(
            credential,
            clock,
            "Only a token may stand in an address; send other credentials in a header",
        )
    }

    fn verify_token_only<'a>(
        &self,
        credential: &'a str,
        clock: Clock,
        when_no_token: &'static str,
    ) -> Verdict<'a> {
        let takes_static_secrets =
            self.api_key_prefix.is_some() || !self.service_secrets.is_empty();
        match self.verify_token(credential, clock) {
            Ok(token) => Verdict::Token(token),
            Err(refusal)
                if takes_static_secrets
                    && refusal.rejection.code == Code::MalformedToken
                    && !credential.contains('.') =>
            {
                Verdict::Refused(Code::InvalidCredential.because(when_no_token).into())
            }
            Err(refusal) => Verdict::Refused(refusal),
        }
    }

    fn verify_token<'a>(&self, token: &'a str, clock: Clock) -> Result<VerifiedToken<'a>, Refusal> {
        let decoded = Decoded::new(token)?;
        let token = decoded.parse()?;
        let Some(issuer) = token.claims.text("iss") else {
            return Err(Code::InvalidIssuer.because("Token names no issuer").into());
        };
        let login = if issuer.starts_with(ISSUER_PREFIX) {
            self.verify_local_first(&token, clock)?
        } else {
            self.verify_external(&token, &issuer, clock)?
        };
        let fingerprint = match token.claims.text("jti") {
            Some(jti) => Fingerprint::Id {
                issuer: issuer.into_owned(),
                jti: jti.into_owned(),
            },
            None => Fingerprint::SignedContent(decoded.signed),
        };
        Ok(VerifiedToken {
            login,
            fingerprint,
            claims_json: decoded.into_claims_json(),
        })
    }

    fn verify_local_first(&self, token: &Unverified, clock: Clock) -> Result<Login, Rejection> {
        let Some(rules) = &self.local_first else {
            return Err(Code::ModeNotAllowed.because("Local-first tokens are not accepted here"));
        };
        let proof = rules.check(token, clock)?;
        Ok(Login {
            provider: None,
            user: User {
                id: proof.id.to_string(),
                kind: if proof.is_anonymous {
                    UserKind::Guest
                } else {
                    UserKind::Person
                },
                ..User::default()
            },
            issued_at: Some(proof.issued_at as f64),
            expires_at: proof.expires_at as f64,
        })
    }

    fn verify_external(
        &self,
        token: &Unverified,
        issuer: &str,
        clock: Clock,
    ) -> Result<Login, Refusal> {
        let (index, provider, claims) = self.providers.choose(issuer, token)?;
        let request = provider.check_form(token)?;
        let user = provider
            .verify(token, request, &claims, clock)
            .map_err(|rejection| Refusal {
                rejection,
                provider: Some(index),
            })?;
        Ok(Login {
            provider: Some(index),
            user,
            issued_at: claims.iat,
            expires_at: claims.exp,
        })
    }
}

impl From<Rejection> for Refusal {
    fn from(rejection: Rejection) -> Self {
        Self {
            rejection,
            provider: None,
        }
    }
}
