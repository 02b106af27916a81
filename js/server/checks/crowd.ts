// Tells a lone check from one of several, without making the lone one wait to find out.

/** Taken at load, so that the fake timers of an app's tests hold no check back. */
export const { setImmediate: afterIo } = process.getBuiltinModule('node:timers')

const settled = Promise.resolve()

export class Crowd {
  /** A check has run whose caller has not gone on yet, as when many begin in one loop. */
  #hasCallerWaiting = false
  /** An earlier callback in this turn of the event loop ran one, as when many sockets are ready. */
  #hasEarlierCallback = false
  #isWatchingTurn = false

  arrivesAlone(): boolean {
    if (this.#hasCallerWaiting || this.#hasEarlierCallback) return false
    this.#hasCallerWaiting = true
    void settled.then(this.#onCallerGoingOn)
    return true
  }

  readonly #onCallerGoingOn = (): void => {
    this.#hasCallerWaiting = false
    if (this.#isWatchingTurn) return
    this.#isWatchingTurn = true
    // A tick that a promise callback asks for runs after all of them, so a caller who awaits one
    // check after another stays alone.
    process.nextTick(() => (this.#hasEarlierCallback = this.#isWatchingTurn))
    afterIo(() => (this.#isWatchingTurn = this.#hasEarlierCallback = false))
  }
}
