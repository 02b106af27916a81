import type { AuthContext, BetterAuthPlugin, GenericEndpointContext } from 'better-auth'
import * as api from 'better-auth/api'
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
import { admitDirectWrites } from './adapter-guard.js'
import { checkResetToken, RESET_PATH, verifyByAddress } from './address-binding.js'
import { checkClaim } from './admission.js'
import { claimInRequest, recordClaim } from './claim.js'
import { answerWithProvenId, hidesAccounts, removeEarlierSignUp } from './enumeration.js'
import { ADDRESS_PATHS, freeAddress } from './first-session.js'
import { rememberBrowser } from './holder.js'
import { createIdGate } from './id-gate.js'
import { install, installationOf } from './installation.js'
import { connectCookies } from './login-cookie.js'
import { updateMarker } from './login-marker.js'
import {
  clearUsedClaim,
  OPEN_LINK_PATH,
  REQUEST_LINK_PATH,
  storeClaimForLink,
} from './magic-link.js'
import { notesOf } from './request-notes.js'
import { guardReservations, userToReset } from './reservation.js'
import { passOverCookieCache } from './token-routes.js'
import { ERROR_CODES, PLUGIN_ID, type ErrorCodes } from './wire.js'

/** For `localFirstIdentity`. */
export interface LocalFirstIdentityOptions {
  /**
   * Your API's authenticator, with `accounts`. A user's secret then stops working at their first
   * session, ban or password reset, and their account is closed when they are deleted.
   */
  authenticator?: Authenticator | undefined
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

/** What `localFirstIdentity` returns. It adds no route and no table. */
export interface LocalFirstIdentityPlugin extends Pick<BetterAuthPlugin, 'init' | 'hooks'> {
  id: typeof PLUGIN_ID
  $ERROR_CODES: ErrorCodes
  /** Only a type, which lets `auth.api.signUpEmail` take `proofToken`. No column is added. */
  schema: { user: { fields: { proofToken: { type: 'string'; required: false; returned: false } } } }
}

const OPTIONS = [
  'authenticator',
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
  const cookies = internalsOf(authenticator)?.accounts?.cookies
  const startLogins = cookies && connectCookies(cookies)

  async function beforeRoute(ctx: GenericEndpointContext): Promise<object | undefined> {
    const { unguarded, accounts } = installationOf(ctx)
    await accounts?.retryIfDue()
    await recordClaim(ctx, verify)
    admitDirectWrites(ctx, rules)
    verifyByAddress(ctx)
    if (accounts) guardReservations(ctx, accounts.ids)

    if (hidesAccounts(ctx)) {
      // Refused before the address is looked up, a known and a new one get the same clear error.
      const id = await checkClaim(ctx, claimInRequest(ctx), rules)
      if (id) notesOf(ctx).earlierSignUp = await ctx.context.internalAdapter.findUserById(id)
    }
    if (accounts && ADDRESS_PATHS.includes(ctx.path))
      await freeAddress(unguarded, accounts.ids, ctx)
    if (ctx.path === RESET_PATH) {
      const userId = await checkResetToken(ctx, async (user) =>
        accounts ? userToReset(ctx, accounts.ids, user) : user,
      )
      if (userId) await accounts?.beforeNewPassword(userId)
    }
    return passOverCookieCache(ctx)
  }

  async function afterHiddenSignUp(ctx: GenericEndpointContext): Promise<object | undefined> {
    const { unguarded, accounts } = installationOf(ctx)
    await removeEarlierSignUp(unguarded, ctx)
    if (accounts) await rememberBrowser(ctx)
    return answerWithProvenId(ctx)
  }

  return {
    id: PLUGIN_ID,
    $ERROR_CODES: ERROR_CODES,
    ...({} as Pick<LocalFirstIdentityPlugin, 'schema'>),
    init(context: AuthContext) {
      const installed = install(context, rules, authenticator)
      startLogins?.(context)
      return installed
    },

    hooks: {
      before: [{ matcher: () => true, handler: api.createAuthMiddleware(beforeRoute) }],
      after: [
        {
          matcher: hidesAccounts,
          handler: api.createAuthMiddleware(afterHiddenSignUp),
        },
        {
          matcher: ({ path }) => path === REQUEST_LINK_PATH,
          handler: api.createAuthMiddleware(storeClaimForLink),
        },
        {
          matcher: ({ path }) => path === OPEN_LINK_PATH,
          handler: api.createAuthMiddleware(clearUsedClaim),
        },
        {
          matcher: () => Boolean(cookies),
          handler: api.createAuthMiddleware(
            async (ctx) => cookies && updateMarker(ctx, cookies.appId),
          ),
        },
      ],
    },
  }
}
