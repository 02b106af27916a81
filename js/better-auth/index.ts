import type { BetterAuthPlugin, GenericEndpointContext } from 'better-auth'
import * as api from 'better-auth/api'
import { checkBoolean, checkOptionNames } from '../common/options.js'
import { createSignUpProofVerifier } from '../server/verify/sign-up-proof.js'
import { admitDirectWrites, guardAdapter } from './adapter-guard.js'
import { admit, checkClaim } from './admission.js'
import { claimInRequest, recordClaim } from './claim.js'
import { answerWithProvenId, hidesAccounts } from './enumeration.js'
import {
  clearUsedClaim,
  OPEN_LINK_PATH,
  REQUEST_LINK_PATH,
  storeClaimForLink,
} from './magic-link.js'
import { checkSetup } from './setup.js'
import { ERROR_CODES, PLUGIN_ID, type ErrorCodes } from './wire.js'

/** For `localFirstIdentity`. */
export interface LocalFirstIdentityOptions {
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
}

const OPTIONS = ['audience', 'required', 'maxTtlSeconds', 'clockToleranceSeconds']

/**
 * A BetterAuth plugin that gives each new user the local-first id which they prove, on every route
 * that creates users. The proof comes as `proofToken` in the body, or in `x-local-first-proof`.
 *
 * @example
 * const auth = betterAuth({
 *   emailAndPassword: { enabled: true },
 *   plugins: [localFirstIdentity(), jwt()],
 * })
 */
export function localFirstIdentity(
  options: LocalFirstIdentityOptions = {},
): LocalFirstIdentityPlugin {
  checkOptionNames('localFirstIdentity', options, OPTIONS)
  const { audience = 'betterauth-signup', required = true, ...limits } = options
  checkBoolean('required', required)
  const verify = createSignUpProofVerifier({ audience, ...limits })

  async function beforeRoute(ctx: GenericEndpointContext): Promise<void> {
    await recordClaim(ctx, verify)
    admitDirectWrites(ctx, required)
    // Refused before the address is looked up, a known and a new one get the same clear error.
    if (hidesAccounts(ctx)) checkClaim(claimInRequest(ctx), required)
  }

  return {
    id: PLUGIN_ID,
    $ERROR_CODES: ERROR_CODES,

    init(context) {
      checkSetup(context)
      guardAdapter(context, required)
      return {
        options: {
          databaseHooks: {
            user: {
              create: { before: async (user, ctx) => ({ data: await admit(user, ctx, required) }) },
            },
          },
        },
      }
    },

    hooks: {
      before: [{ matcher: () => true, handler: api.createAuthMiddleware(beforeRoute) }],
      after: [
        {
          matcher: hidesAccounts,
          handler: api.createAuthMiddleware(async (ctx) => answerWithProvenId(ctx)),
        },
        {
          matcher: ({ path }) => path === REQUEST_LINK_PATH,
          handler: api.createAuthMiddleware(storeClaimForLink),
        },
        {
          matcher: ({ path }) => path === OPEN_LINK_PATH,
          handler: api.createAuthMiddleware(clearUsedClaim),
        },
      ],
    },
  }
}
