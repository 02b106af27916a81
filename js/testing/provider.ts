import { addon } from '../addon/binding.js'
import { linkAudience } from '../common/link-wire.js'
import { checkOptionNames, checkText, invalidOption, kindOf } from '../common/options.js'
import type { Rejection } from '../common/result.js'
import { environment } from '../common/runtime.js'
import type { Linked } from '../server/accounts/link.js'
import type { Authenticator } from '../server/http/types.js'
import { claimsToJson, generateSigningKey } from '../server/issuer/issuer.js'
import { jwks } from '../server/providers/generic.js'
import type { Provider } from '../server/providers/provider.js'
import { bearer, openAuthenticator, TOKEN_SECONDS, type TestHeaders } from './caller.js'
import type { TestGuest } from './guest.js'

const NAME = 'test'
const ISSUER = 'https://test-provider.invalid'
const AUDIENCE = 'test'

/** For a test provider's `signIn`. */
export interface TestSignInOptions {
  /** The user's id at the provider. Give the same one to sign in again. Default: a new user. */
  sub?: string | undefined
  /** The guest on whose device the user signs in. It needs the `accounts` option. */
  guest?: TestGuest | undefined
  /** More claims for the token, such as `email` or `scope`. */
  claims?: Readonly<Record<string, unknown>> | undefined
}

/** A user whom a test provider has signed in. */
export interface TestUser {
  /** The id that your routes see. */
  readonly id: string
  /** What became of the guest's id. Without a guest it is `unchanged`. */
  readonly outcome: Linked['outcome']
  /** Each read gives a new token, which is good for an hour of the authenticator's time. */
  readonly headers: TestHeaders
}

/** Goes in `providers`, in place of the real one. Make it with `testProvider`. */
export interface TestProvider extends Provider {
  /** Signs a user in as a page would. If the authenticator refuses, it rejects with that `code`. */
  signIn(auth: Authenticator, options?: TestSignInOptions): Promise<TestUser>
}

/**
 * A provider for tests, with a key of its own and no network. It signs anyone in, so it throws
 * where `NODE_ENV` is `production`.
 *
 * @example
 * const idp = testProvider()
 * const auth = createAuthenticator({ localFirst, accounts, providers: [idp] })
 * const user = await idp.signIn(auth, { guest: testGuest(auth) })
 */
export function testProvider(): TestProvider {
  if (environment()?.NODE_ENV?.trim().toLowerCase() === 'production') {
    throw invalidOption('testProvider is for tests only, and NODE_ENV is "production"')
  }
  // Not `createIssuer`, whose tokens follow the system's clock and not the authenticator's.
  const signer = new addon.Issuer(ISSUER, [AUDIENCE], [generateSigningKey()], 'JWT')

  async function signIn(auth: Authenticator, options: TestSignInOptions = {}): Promise<TestUser> {
    const { appId = '', clock } = openAuthenticator('signIn', auth)
    const { sub, guest, claims } = readOptions(options)
    const issue = () => signer.issue(claimsToJson({ ...claims, sub }), clock.now(), TOKEN_SECONDS)
    const result = guest
      ? await auth.link(issue(), guest.proof(linkAudience(appId, `${ISSUER}\n${sub}`, true)))
      : await auth.verify(issue(), { allow: ['external', 'anonymous'] })
    if (!result.ok) throw refused(result)
    return {
      id: result.id,
      outcome: 'outcome' in result ? result.outcome : 'unchanged',
      get headers() {
        return bearer(issue())
      },
    }
  }

  const provider = jwks({ name: NAME, issuer: ISSUER, audience: AUDIENCE, keys: signer.jwksJson() })
  return Object.freeze({ ...provider, signIn })
}

function readOptions(options: TestSignInOptions) {
  checkOptionNames('signIn', options, ['sub', 'guest', 'claims'])
  const { sub = crypto.randomUUID(), guest, claims = {} } = options
  if (guest !== undefined && typeof guest?.proof !== 'function') {
    throw invalidOption(`guest must be the result of testGuest(), not ${kindOf(guest)}`)
  }
  if ('sub' in JSON.parse(claimsToJson(claims))) {
    throw invalidOption("Give the user's id as signIn's sub option, not among the claims")
  }
  return { sub: checkText('sub', sub), guest, claims }
}

const NOT_LISTED = '. Is this test provider in its providers?'
const HINTS: Partial<Record<Rejection['code'], string>> = {
  'invalid-issuer': NOT_LISTED,
  'unknown-key': NOT_LISTED,
  'store-unavailable': '. The cause has gone to onEvent, or else to the console',
}

function refused({ code, error }: Rejection): Error {
  const hint = HINTS[code] ?? ''
  return Object.assign(new Error(`The authenticator refused the sign-in: ${error}${hint}`), {
    code,
  })
}
