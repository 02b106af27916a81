/** Why a credential was refused. Codes are stable; the `error` sentence beside them is not. */
export type RejectionCode =
  | 'missing-token'
  | 'malformed-token'
  | 'token-too-large'
  | 'unsupported-algorithm'
  | 'invalid-claims'
  | 'invalid-issuer'
  | 'invalid-audience'
  | 'invalid-signature'
  | 'subject-mismatch'
  | 'not-yet-valid'
  | 'expired'
  | 'lifetime-too-long'
  | 'unknown-key'
  | 'login-incomplete'
  | 'invalid-credential'
  | 'revoked'
  | 'replayed'
  | 'mode-not-allowed'
  | 'insufficient-scope'
  | 'guest-not-admitted'
  | 'keys-unavailable'
  | 'store-unavailable'

/** A refused credential. `error` is one sentence that is safe to send to the client. */
export type Rejection = { ok: false; id: ''; error: string; code: RejectionCode }

/** An accepted proof. `error` and `code` are declared so that destructuring compiles. */
export type Proven = { ok: true; id: string; error?: undefined; code?: undefined }

/** The answer to a proof. Narrow it on `ok`. */
export type ProofResult = Rejection | Proven

/**
 * The kind of caller. `local-first` is a guest, `external` a signed-in user, and `anonymous` a
 * provider's or Jazz's anonymous user. `service` is a service secret or a machine's token.
 */
export type AuthMode = 'local-first' | 'anonymous' | 'external' | 'api-key' | 'service'

/** An accepted credential. It is frozen, because callers with the same token share it. */
export type Authenticated = Proven & {
  authMode: AuthMode
  /**
   * The name of the provider that signed the token. Without `accounts`, `id` is unique only within
   * it.
   */
  provider: string | null
  email: string | null
  emailVerified: boolean
  /** An API key's scopes, or the words of a token's `scope` and `scp` claims. */
  scopes: readonly string[]
  claims: Readonly<Record<string, unknown>>
  /** When the credential expires, in Unix seconds. */
  expiresAt: number | null
}

/** The answer to any credential. Narrow it on `ok`. */
export type AuthResult = Rejection | Authenticated

export function reject(code: RejectionCode, error: string): Rejection {
  return { ok: false, id: '', error, code }
}

/** The credential may be good, but could not be checked. */
export const isOutage = (code: RejectionCode): boolean =>
  code === 'keys-unavailable' || code === 'store-unavailable'
