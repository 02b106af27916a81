//! One verifier for every credential: it tells their kinds apart and hands each to its rules.

use crate::api_key::{self, Prefix};
use crate::crypto::{SignatureCheck, Unproven};
use crate::error::Error;
use crate::jwt::{Clock, Decoded, Fingerprint, Unverified};
use crate::local_first::{Audience, ISSUER_PREFIX, MAX_TTL_SECONDS, Rules};
use crate::provider::{Hint, Provider, ProviderConfig, Registry, User, UserKind};
use crate::rejection::{Code, Rejection};
use crate::service_secrets::ServiceSecrets;

pub struct Verifier {
    local_first: Option<Rules>,
    providers: Registry,
    api_key_prefix: Option<Prefix>,
    service_secrets: ServiceSecrets,
}

/// How far a credential gets without a signature check.
pub enum Step<'a> {
    Done(Verdict<'a>),
    Check(PendingToken),
}

/// A token whose verdict waits for nothing but its signature check.
pub struct PendingToken {
    login: Unproven<Login>,
    provider: Option<usize>,
    has_known_kid: bool,
    fingerprint: Fingerprint,
    claims_json: String,
}

#[derive(Debug)]
pub enum Verdict<'a> {
    Token(VerifiedToken),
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
    /// The token names one of those keys, so it is hardly under a new one.
    pub has_known_kid: bool,
    pub hint: Option<Hint>,
}

/// Only the answer of a `PendingToken`'s check builds one.
#[derive(Debug)]
#[non_exhaustive]
pub struct VerifiedToken {
    pub login: Login,
    pub fingerprint: Fingerprint,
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

    /// Both steps, on this thread.
    pub fn verify(&self, credential: &str, clock: Clock) -> Verdict<'_> {
        self.begin(credential, clock).finish()
    }

    pub fn begin(&self, credential: &str, clock: Clock) -> Step<'_> {
        if !self.service_secrets.is_empty()
            && let Some(name) = self.service_secrets.find(credential)
        {
            return Step::Done(Verdict::Service { name });
        }
        if self
            .api_key_prefix
            .as_ref()
            .is_some_and(|prefix| prefix.fits(credential))
        {
            let hash = api_key::hash(credential);
            return Step::Done(Verdict::UncheckedApiKey { hash });
        }
        self.begin_token_only(
            credential,
            clock,
            "Credential is not a token, an API key or a service secret known here; an opaque token can't be checked",
        )
    }

    /// For a credential from an address, which ends up in logs. Static secrets are not even compared.
    pub fn begin_from_url(&self, credential: &str, clock: Clock) -> Step<'static> {
        self.begin_token_only(
            credential,
            clock,
            "Only a token may be sent in an address; send other credentials in a header",
        )
    }

    fn begin_token_only(
        &self,
        credential: &str,
        clock: Clock,
        when_no_token: &'static str,
    ) -> Step<'static> {
        let takes_static_secrets =
            self.api_key_prefix.is_some() || !self.service_secrets.is_empty();
        let refusal = match self.begin_token(credential, clock) {
            Ok(token) => return Step::Check(token),
            Err(refusal)
                if takes_static_secrets
                    && refusal.rejection.code == Code::MalformedToken
                    && !credential.contains('.') =>
            {
                Code::InvalidCredential.because(when_no_token).into()
            }
            Err(refusal) => refusal,
        };
        Step::Done(Verdict::Refused(refusal))
    }

    fn begin_token(&self, token: &str, clock: Clock) -> Result<PendingToken, Refusal> {
        let decoded = Decoded::new(token)?;
        let token = decoded.parse()?;
        let Some(issuer) = token.claims.text("iss") else {
            return Err(Code::InvalidIssuer.because("Token names no issuer").into());
        };
        let (provider, has_known_kid, login) = if issuer.starts_with(ISSUER_PREFIX) {
            (None, false, self.begin_local_first(&token, clock)?)
        } else {
            let (index, provider, login) = self.begin_external(&token, &issuer, clock)?;
            (Some(index), provider.knows_kid(&token), login)
        };
        let fingerprint = match token.claims.text("jti") {
            Some(jti) => Fingerprint::Id {
                issuer: issuer.into_owned(),
                jti: jti.into_owned(),
            },
            None => Fingerprint::SignedContent(decoded.signed.into()),
        };
        Ok(PendingToken {
            login,
            provider,
            has_known_kid,
            fingerprint,
            claims_json: decoded.into_claims_json(),
        })
    }

    fn begin_local_first(
        &self,
        token: &Unverified,
        clock: Clock,
    ) -> Result<Unproven<Login>, Rejection> {
        let Some(rules) = &self.local_first else {
            return Err(Code::ModeNotAllowed.because("Local-first tokens are not accepted here"));
        };
        Ok(rules.check(token, clock)?.map(|proof| Login {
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
        }))
    }

    fn begin_external(
        &self,
        token: &Unverified,
        issuer: &str,
        clock: Clock,
    ) -> Result<(usize, &Provider, Unproven<Login>), Refusal> {
        let chosen = self.providers.choose(issuer, token);
        let (index, provider, claims) = chosen.map_err(|rejection| Refusal {
            hint: match rejection.code {
                Code::InvalidIssuer => self.providers.hint_for(issuer, token),
                _ => None,
            },
            ..rejection.into()
        })?;
        let request = provider.check_form(token)?;
        let user = provider
            .verify(token, request, &claims, clock)
            .map_err(|rejection| Refusal {
                provider: Some(index),
                ..rejection.into()
            })?;
        let login = user.map(|user| Login {
            provider: Some(index),
            user,
            issued_at: claims.iat,
            expires_at: claims.exp,
        });
        Ok((index, provider, login))
    }
}

impl<'a> Step<'a> {
    pub fn finish(self) -> Verdict<'a> {
        match self {
            Self::Done(verdict) => verdict,
            Self::Check(token) => token.prove(),
        }
    }
}

impl PendingToken {
    pub fn check(&self) -> &SignatureCheck {
        self.login.check()
    }

    /// `None` for a self-signed token.
    pub fn provider(&self) -> Option<usize> {
        self.provider
    }

    /// Runs the check on this thread.
    pub fn prove(self) -> Verdict<'static> {
        self.conclude(Unproven::prove)
    }

    #[cfg(feature = "wasm")]
    pub(crate) fn take_hosts_answer(self, is_signed: bool) -> Verdict<'static> {
        self.conclude(|login| login.take_hosts_answer(is_signed))
    }

    fn conclude(
        self,
        answer: impl FnOnce(Unproven<Login>) -> Result<Login, Rejection>,
    ) -> Verdict<'static> {
        match answer(self.login) {
            Ok(login) => Verdict::Token(VerifiedToken {
                login,
                fingerprint: self.fingerprint,
                claims_json: self.claims_json,
            }),
            Err(rejection) => Verdict::Refused(Refusal {
                provider: self.provider,
                has_known_kid: self.has_known_kid,
                ..rejection.into()
            }),
        }
    }
}

impl From<Rejection> for Refusal {
    fn from(rejection: Rejection) -> Self {
        Self {
            rejection,
            provider: None,
            has_known_kid: false,
            hint: None,
        }
    }
}
