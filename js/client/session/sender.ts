import { PLAIN_FETCH } from '../../common/session-wire.js'
import type { Fetch } from './types.js'

/**
 * Sends with the app's `fetch` option or the global one. An app may put `session.fetch` in the
 * global one's place, and then the session's own calls come back to it.
 */
export class Sender {
  readonly #original = globalThis.fetch
  #isInOwnCall = false
  readonly #ownFetch: Fetch | undefined

  constructor(ownFetch: Fetch | undefined) {
    this.#ownFetch = ownFetch
  }

  readonly send: Fetch = (input, init) => {
    // Never as a method of ours, which browsers refuse.
    const ownFetch = this.#ownFetch ?? fetch
    const isReplaced = globalThis.fetch !== this.#original
    return ownFetch(input, isReplaced ? ({ ...init, [PLAIN_FETCH]: true } as RequestInit) : init)
  }

  /** A call that `work` makes at once, as a provider does for its token, can't wait for a token. */
  asOwn<T>(work: () => T): T {
    this.#isInOwnCall = globalThis.fetch !== this.#original
    try {
      return work()
    } finally {
      this.#isInOwnCall = false
    }
  }

  /** Sends a call that has come back. Gives nothing for any other. */
  passOn(...[input, init]: Parameters<Fetch>): Promise<Response> | undefined {
    const original = this.#original
    return this.#isInOwnCall || PLAIN_FETCH in Object(init) ? original(input, init) : undefined
  }
}
