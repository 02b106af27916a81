import { PLAIN_FETCH } from '../../common/session-wire.js'
import type { Fetch } from './types.js'

type Input = Parameters<Fetch>[0]

export type Sender = ReturnType<typeof createSender>

/**
 * Sends with the app's `fetch` option or the global one. An app may put `session.fetch` in the
 * global one's place, and then the session's own calls come back to it.
 */
export function createSender(ownFetch: Fetch | undefined) {
  const original = globalThis.fetch
  const isReplaced = () => globalThis.fetch !== original
  let isInOwnCall = false

  return {
    send: (input: Input, init?: RequestInit): Promise<Response> =>
      (ownFetch ?? fetch)(
        input,
        isReplaced() ? ({ ...init, [PLAIN_FETCH]: true } as RequestInit) : init,
      ),

    /** A call that `work` makes at once, as a provider does for its token, can't wait for a token. */
    asOwn<T>(work: () => T): T {
      isInOwnCall = isReplaced()
      try {
        return work()
      } finally {
        isInOwnCall = false
      }
    },

    /** Sends a call that has come back. Gives nothing for any other. */
    passOn: (input: Input, init?: RequestInit): Promise<Response> | undefined =>
      isInOwnCall || PLAIN_FETCH in Object(init) ? original(input, init) : undefined,
  }
}
