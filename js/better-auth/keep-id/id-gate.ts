// Asks `accept` and the account store whether a proven id may sign up.
import type { GenericEndpointContext } from 'better-auth'
import type { SignUpIds } from '../../server/accounts/sign-up-ids.js'
import { createAcceptCheck, type Accept } from '../../server/credentials/accept.js'
import { refusal, storeUnavailable } from '../common/refusal.js'
import { notesOf } from '../common/request-notes.js'

/**
 * Gives the refusal, if any, and never rejects. A call asks once and keeps the answer, so that it
 * can ask before it opens a transaction, which may hold the only connection that the store has.
 */
export type IdGate = (ctx: GenericEndpointContext, id: string) => Promise<Error | undefined>

export function createIdGate(
  accept: Accept | undefined,
  timeoutSeconds: number,
  idsOf: (ctx: GenericEndpointContext) => SignUpIds | undefined,
): IdGate {
  async function judge(ctx: GenericEndpointContext, id: string): Promise<Error | undefined> {
    const { logger } = ctx.context
    if (accept) {
      const check = createAcceptCheck('accept', accept, timeoutSeconds, ({ message, cause }) =>
        logger.error(`local-first-identity: ${message}`, cause),
      )
      const rejection = await check(id)
      if (rejection) return refusal(rejection.code === 'revoked' ? 'ID_TAKEN' : 'STORE_UNAVAILABLE')
    }
    try {
      return (await idsOf(ctx)?.isFree(id)) === false ? refusal('ID_TAKEN') : undefined
    } catch (error) {
      return storeUnavailable(logger, error)
    }
  }

  return (ctx, id) => {
    const { gateAnswers } = notesOf(ctx)
    const verdict = gateAnswers.get(id) ?? judge(ctx, id)
    gateAnswers.set(id, verdict)
    return verdict
  }
}
