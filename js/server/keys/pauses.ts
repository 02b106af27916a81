// The addresses that have asked, with Retry-After, to be left alone for a while.
import { UnwantedReply } from './download.js'

/** No new or withdrawn key is seen during a pause, so a stray header must not cause a long one. */
const MAX_PAUSE_SECONDS = 300

// Absolute, so that a clock that is set back doesn't keep old keys or a wait alive.
export const since = (time: number, now: number): number => Math.abs(now - time)

export class Pauses {
  readonly #byAddress = new Map<URL, { start: number; seconds: number }>()

  constructor(private readonly now: () => number) {}

  holds(address: URL): boolean {
    const pause = this.#byAddress.get(address)
    return pause !== undefined && since(pause.start, this.now()) < pause.seconds
  }

  /** Starts the pause that a failed reply's Retry-After asks for, and gives its length in seconds. */
  note(address: URL, failure: unknown): number {
    if (!(failure instanceof UnwantedReply && failure.isTemporary)) return 0
    const start = this.now()
    const asked = retryAfterSeconds(failure.headers, start)
    const seconds = asked > 0 ? Math.min(Math.ceil(asked), MAX_PAUSE_SECONDS) : 0
    this.#byAddress.set(address, { start, seconds })
    return seconds
  }
}

/** NaN where the header is absent or malformed. */
function retryAfterSeconds(headers: Headers, now: number): number {
  const value = headers.get('retry-after') ?? ''
  if (/^[+-]?[\d.]+$/.test(value)) return Number(value)
  // A date is on the server's clock, which may differ from ours.
  const sentAt = Date.parse(headers.get('date') ?? '') / 1000 || now
  return Date.parse(value) / 1000 - sentAt
}
