// Finds out whether a signature check arrives alone or with others, without making a lone one wait.

/** Taken at load, so that the fake timers of an app's tests hold no check back. */
export const { setImmediate: afterIo } = process.getBuiltinModule('node:timers')

const settled = Promise.resolve()

export class Crowd {
  /** A check has run, and its caller has not resumed yet. That happens when a loop starts many. */
  #hasCallerWaiting = false
  /**
   * An earlier callback in this turn of the event loop ran a check. That happens when many sockets
   * are ready.
   */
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
    // This tick runs only when no promise callback is left. So a caller who awaits one check after
    // another still counts as alone.
    process.nextTick(() => (this.#hasEarlierCallback = this.#isWatchingTurn))
    afterIo(() => (this.#isWatchingTurn = this.#hasEarlierCallback = false))
  }
}
