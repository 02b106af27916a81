/** A bounded set whose members expire. When it is full it refuses new members, and drops none early. */
export class ExpiringSet {
  readonly #untilByKey = new Map<string, number>()
  readonly #capacity: number
  #nextSweepAt = Infinity

  constructor(capacity: number) {
    this.#capacity = capacity
  }

  has(key: string, now: number): boolean {
    const until = this.#untilByKey.get(key)
    return until !== undefined && now < until
  }

  /** Adds a member or prolongs it. False if there is no room. */
  add(key: string, until: number, now: number): boolean {
    const earlier = this.#untilByKey.get(key)
    if (earlier === undefined && !this.#makeRoom(now)) return false
    this.#untilByKey.set(key, Math.max(until, earlier ?? until))
    this.#sweepNoLaterThan(until)
    return true
  }

  delete(key: string): void {
    this.#untilByKey.delete(key)
  }

  #makeRoom(now: number): boolean {
    if (this.#untilByKey.size < this.#capacity) return true
    if (now < this.#nextSweepAt) return false
    this.#nextSweepAt = Infinity
    for (const [key, until] of this.#untilByKey) {
      if (now < until) this.#sweepNoLaterThan(until)
      else this.#untilByKey.delete(key)
    }
    return this.#untilByKey.size < this.#capacity
  }

  // Rounded up to a whole second, so that a flood causes at most one pass over a full set each second.
  #sweepNoLaterThan(time: number): void {
    this.#nextSweepAt = Math.min(this.#nextSweepAt, Math.ceil(time))
  }
}
