// What the plugin does before and after BetterAuth's routes, in order.
import type { BetterAuthPlugin, GenericEndpointContext } from 'better-auth'
import * as api from 'better-auth/api'
import type { SignUpProofVerifier } from '../server/credentials/sign-up-proof.js'
import { adoptAfterSignUp, keepReplacedSession } from './anonymous/adoption.js'
import { currentConnection } from './common/connection.js'
import { notesOf } from './common/request-notes.js'
import { installationOf } from './installation.js'
import { interceptCall } from './intercept.js'
import { checkProof } from './keep-id/admission.js'
import { answerWithProvenId, hidesAccounts, removeEarlierSignUp } from './keep-id/enumeration.js'
import { clearUsedProof, storeProofForLink } from './keep-id/magic-link.js'
import { proofInRequest, recordProof, type AfterRoute } from './keep-id/proof.js'
import { isRoute } from './routes.js'
import { checkResetToken } from './sign-ups/address-binding.js'
import { freeAddress } from './sign-ups/free-address.js'
import { rememberBrowser } from './sign-ups/ownership.js'
import { userToReset } from './sign-ups/reservation.js'
import { updateMarker } from './tokens/login-marker.js'
import { skipCookieCache } from './tokens/token-routes.js'

type Hooks = NonNullable<BetterAuthPlugin['hooks']>
type Matcher = NonNullable<Hooks['after']>[number]['matcher']

/** `cookieAppId` is given if the authenticator has the `cookies` option. */
export function routeHooks(verify: SignUpProofVerifier, cookieAppId: string | undefined): Hooks {
  const hook = (matcher: Matcher, handler: (ctx: AfterRoute) => Promise<unknown>) => ({
    matcher,
    handler: api.createAuthMiddleware(handler),
  })
  const always = () => true
  const hasGuestUsers: Matcher = ({ context }) => installationOf({ context }).guestUsers
  return {
    before: [hook(always, (ctx) => beforeRoute(ctx, verify))],
    after: [
      hook(hidesAccounts, afterHiddenSignUp),
      hook(({ path }) => isRoute('requestsMagicLink', path), storeProofForLink),
      hook(({ path }) => isRoute('opensMagicLink', path), clearUsedProof),
      hook(hasGuestUsers, adoptAfterSignUp),
      hook(hasGuestUsers, keepReplacedSession),
      ...(cookieAppId === undefined ? [] : [hook(always, (ctx) => updateMarker(ctx, cookieAppId))]),
    ],
  }
}

async function beforeRoute(
  ctx: GenericEndpointContext,
  verify: SignUpProofVerifier,
): Promise<object | undefined> {
  const installation = installationOf(ctx)
  const { storage, rules, accounts } = installation
  await recordProof(ctx, verify)
  interceptCall(installation, ctx)
  await storeVisit(ctx)

  if (hidesAccounts(ctx)) {
    // Refused before the address is looked up, a known and a new one get the same clear error.
    const id = await checkProof(ctx, proofInRequest(ctx), rules)
    if (id) notesOf(ctx).earlierSignUp = await ctx.context.internalAdapter.findUserById(id)
  }
  if (accounts && isRoute('needsFreeAddress', ctx.path))
    await freeAddress(storage, accounts.ids, ctx)
  if (isRoute('resetsByLink', ctx.path)) {
    const userId = await checkResetToken(ctx, async (user) =>
      accounts ? userToReset(ctx, accounts.ids, user) : user,
    )
    if (userId) await accounts?.retirement.beforeNewPassword(userId)
  }
  return skipCookieCache(ctx)
}

/** A guest who shows a proof must not expire during their sign-up, or with what they have just adopted. */
async function storeVisit(ctx: GenericEndpointContext): Promise<void> {
  const id = proofInRequest(ctx)?.id
  if (id === undefined || (await currentConnection(ctx.context)).transaction) return
  // The failure has been reported. A route that needs the store refuses by itself.
  await installationOf(ctx)
    .accounts?.ids.visit(id)
    .catch(() => {})
}

async function afterHiddenSignUp(ctx: GenericEndpointContext): Promise<object | undefined> {
  const { storage, accounts } = installationOf(ctx)
  await removeEarlierSignUp(storage, ctx)
  if (accounts) await rememberBrowser(ctx)
  return answerWithProvenId(ctx)
}
