import { setTimeout as sleep } from 'node:timers/promises'
import type { BetterAuthPlugin } from 'better-auth'
import { createAuthMiddleware, isAPIError } from 'better-auth/api'
import type { Authenticator } from 'local-first-identity/server'

/**
 * Makes "End my other sessions" act at once. BetterAuth only stops giving those devices new JWTs, so
 * this revokes the ones that they hold. `auth` needs the `revocations` option.
 */
export const endOtherSessionsAtOnce = (auth: Authenticator): BetterAuthPlugin => ({
  id: 'end-other-sessions-at-once',
  hooks: {
    after: [
      {
        matcher: ({ path }) => path === '/revoke-other-sessions',
        handler: createAuthMiddleware(async ({ context: { session, returned } }) => {
          if (!session || isAPIError(returned)) return
          await auth.revokeUser(session.user.id)
          // That covers the rest of this second, and the caller is about to fetch a new JWT.
          await sleep(1000)
        }),
      },
    ],
  },
})
