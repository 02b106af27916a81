// Checks that wait for the thread pool, first come first served.
import type { PendingCheck } from '../../addon/binding.js'

/** A batch has enough work to be worth a task on the pool, but holds no thread for long. */
const BATCH_MICROS = 500

export interface Waiting {
  check: PendingCheck
  micros: number
  /** The token's length, as a measure of the memory that the check holds. */
  characters: number
  resolve(verdict: string): void
  reject(error: unknown): void
}

export class Lane {
  /** How many of its batches are on the pool. */
  tasks = 0
  /** The estimated time of all checks that are waiting. */
  micros = 0
  #characters = 0
  #added = 0
  #answered = 0
  readonly #watchers: { until: number; callback: () => void }[] = []
  readonly #waiting: Waiting[] = []

  constructor(private readonly limits: { maxChecks: number; maxCharacters: number }) {}

  get hasWaiting(): boolean {
    return this.#waiting.length > 0
  }

  get hasFullBatch(): boolean {
    return this.micros >= BATCH_MICROS
  }

  get isIdle(): boolean {
    return this.tasks === 0 && !this.hasWaiting
  }

  /** False if the lane is full. */
  add(waiting: Waiting): boolean {
    const { maxChecks, maxCharacters } = this.limits
    if (this.#waiting.length >= maxChecks || this.#characters >= maxCharacters) return false
    this.#waiting.push(waiting)
    this.#added++
    this.micros += waiting.micros
    this.#characters += waiting.characters
    return true
  }

  /**
   * Calls back when as many checks are answered as have been added so far. Gives false if none is
   * open.
   */
  watch(callback: () => void): boolean {
    if (this.#answered === this.#added) return false
    this.#watchers.push({ until: this.#added, callback })
    return true
  }

  countAnswered(count: number): void {
    this.#answered += count
    while ((this.#watchers[0]?.until ?? Infinity) <= this.#answered)
      this.#watchers.shift()?.callback()
  }

  takeBatch(): Waiting[] {
    return this.#take(BATCH_MICROS)
  }

  takeAll(): Waiting[] {
    return this.#take(Infinity)
  }

  #take(wantedMicros: number): Waiting[] {
    let [count, micros] = [0, 0]
    for (const waiting of this.#waiting) {
      if (micros >= wantedMicros) break
      count++
      micros += waiting.micros
      this.#characters -= waiting.characters
    }
    this.micros -= micros
    return this.#waiting.splice(0, count)
  }
}
