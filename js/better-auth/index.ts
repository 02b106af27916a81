import type { AuthContext, BetterAuthPlugin } from 'better-auth'
import {
  checkBoolean,
  checkOptionalFunction,
  checkOptionNames,
  invalidOption,
  isRecord,
  kindOf,
} from '../common/options.js'
import { checkTimeoutSeconds, DEFAULT_CALLBACK_TIMEOUT_SECONDS } from '../server/async/deadline.js'
import { createSignUpProofVerifier } from '../server/credentials/sign-up-proof.js'
import { internalsOf } from '../server/http/internals.js'
import type { Authenticator } from '../server/http/types.js'
import { adoptionRoute } from './anonymous/adoption.js'
import { extendAuthenticator } from './extension.js'
import { guestSchema } from './guest-users/guest-row.js'
import { databaseHooks, install } from './install.js'
import { installationOf } from './installation.js'
import { createIdGate } from './keep-id/id-gate.js'
import { routeHooks } from './route-hooks.js'
import { connectKeys } from './tokens/keys.js'
import { connectCookies } from './tokens/login-cookie.js'
import { ERROR_CODES, PLUGIN_ID, type ErrorCodes } from './wire.js'

/** For `localFirstIdentity`. */
export interface LocalFirstIdentityOptions {
  /**
   * Your API's authenticator, with `accounts`. A user's secret then stops working at their first
   * session, ban or password reset, and their account is closed when they are deleted.
   */
  authenticator?: Authenticator | undefined
  /**
   * With `true`, a guest's first write makes a row in BetterAuth's `user` table, so that your
   * foreign keys hold. It adds the column `isAnonymous`, and needs `authenticator`. Default `false`.
   */
  guestUsers?: boolean | undefined
  /** Asked before a sign-up. Anything but `true` refuses the id as `ID_TAKEN`. */
  accept?: ((id: string) => boolean | PromiseLike<boolean>) | undefined
  /** How long `accept` may take. Default 5. */
  callbackTimeoutSeconds?: number | undefined
  /** What proofs are minted for. It must differ from the app id. Default `betterauth-signup`. */
  audience?: string | undefined
  /** With `false`, a sign-up that has no proof gets an ordinary id. Default `true`. */
  required?: boolean | undefined
  /** The longest life that a proof may have. Default 300. */
  maxTtlSeconds?: number | undefined
  /** Widens the checks of a proof's `exp` and `iat`. Default 0. */
  clockToleranceSeconds?: number | undefined
}

/** What `localFirstIdentity` returns. It adds no table. */
export interface LocalFirstIdentityPlugin extends Pick<BetterAuthPlugin, 'init' | 'hooks'> {
  id: typeof PLUGIN_ID
  $ERROR_CODES: ErrorCodes
  /** Only a type, which lets `auth.api.signUpEmail` take `proofToken`. It is no column. */
  schema: { user: { fields: { proofToken: { type: 'string'; required: false; returned: false } } } }
}

const OPTIONS = [
  'authenticator',
  'guestUsers',
  'accept',
  'callbackTimeoutSeconds',
  'audience',
  'required',
  'maxTtlSeconds',
  'clockToleranceSeconds',
]

/**
 * A BetterAuth plugin that gives each new user the local-first id which they prove, on every route
 * that creates users. The proof comes as `proofToken` in the body, or in `x-local-first-proof`.
 *
 * @example
 * const authServer = betterAuth({
 *   emailAndPassword: { enabled: true },
 *   plugins: [localFirstIdentity({ authenticator: auth }), jwt()],
 * })
 */
export function localFirstIdentity(
  options: LocalFirstIdentityOptions = {},
): LocalFirstIdentityPlugin {
  checkOptionNames('localFirstIdentity', options, OPTIONS)
  const {
    authenticator,
    guestUsers = false,
    accept,
    callbackTimeoutSeconds = DEFAULT_CALLBACK_TIMEOUT_SECONDS,
    audience = 'betterauth-signup',
    required = true,
    ...limits
  } = options
  if (authenticator !== undefined && !(isRecord(authenticator) && 'verify' in authenticator)) {
    throw invalidOption(
      `authenticator must be what createAuthenticator returns, not ${kindOf(authenticator)}`,
    )
  }
  const internals = internalsOf(authenticator)
  const access = internals?.accounts
  if (checkBoolean('guestUsers', guestUsers) && !access) {
    throw invalidOption('guestUsers needs an authenticator that has the accounts option')
  }
  checkOptionalFunction('accept', accept)
  checkTimeoutSeconds('callbackTimeoutSeconds', callbackTimeoutSeconds)
  checkBoolean('required', required)
  const verify = createSignUpProofVerifier({ audience, ...limits })
  const gate = createIdGate(
    accept,
    callbackTimeoutSeconds,
    (ctx) => installationOf(ctx).accounts?.ids,
  )
  const rules = { required, gate }
  const startKeys = internals && connectKeys(internals)
  const cookies = access?.cookies
  const startLogins = cookies && connectCookies(cookies)
  const start = access && extendAuthenticator(access, guestUsers)
  // Both are left out of the type, since an app's own code uses neither.
  const forGuestUsers: object = guestUsers
    ? { schema: guestSchema(), endpoints: { adoptAnonymousUser: adoptionRoute() } }
    : {}

  return {
    id: PLUGIN_ID,
    $ERROR_CODES: ERROR_CODES,
    ...(forGuestUsers as Pick<LocalFirstIdentityPlugin, 'schema'>),
    init(context: AuthContext) {
      const installHere = () => install(context, { authenticator, rules, guestUsers })
      const installation = start ? start(installHere) : installHere()
      startKeys?.(context, installation.accounts?.ids.provider)
      startLogins?.(context)
      return { options: { databaseHooks: databaseHooks(installation) } }
    },
    hooks: routeHooks(verify, cookies?.appId),
  }
}
