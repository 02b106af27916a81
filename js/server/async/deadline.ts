// Bounds the wait for the app's callbacks and stores, so that one which hangs holds no request.
import { invalidOption } from '../../common/options.js'
import { afterIo, isEdge } from '../../common/runtime.js'

export type Awaitable<Value> = Value | PromiseLike<Value>

export const DEFAULT_CALLBACK_TIMEOUT_SECONDS = 5

export function checkTimeoutSeconds(name: string, value: unknown): number {
  // The upper bound also catches milliseconds given by mistake.
  if (typeof value === 'number' && value > 0 && value <= 60) return value
  throw invalidOption(`${name} must be a number above 0 and at most 60`)
}

/** Rejects if `answer` takes too long. The work behind it goes on, since nothing can stop it. */
export function withinSeconds<Value>(
  seconds: number,
  answer: Awaitable<Value>,
  onTimeout = (): Error => new Error(`No answer within ${seconds} s`),
): Awaitable<Value> {
  if (typeof (answer as PromiseLike<Value> | null)?.then !== 'function') return answer
  return new Promise((resolve, reject) => {
    let isAnswered = false
    // After a stall of this process the answer may be waiting unread, so let I/O run first.
    const timer = setTimeout(() => afterIo(() => isAnswered || reject(onTimeout())), seconds * 1000)
    const stopTimer = () => ((isAnswered = true), clearTimeout(timer))
    Promise.resolve(answer).then(resolve, reject).then(stopTimer)
  })
}

/** Gives a store's answer, or rejects when it takes too long. One call may serve many requests. */
export type StoreDeadline = <T>(call: () => Promise<T>, requestCount?: number) => Promise<T>

// Database clients queue commands while the server is away, and a timeout doesn't take one back.
// After this many timeouts in a row only probes are sent, so an outage can't fill the heap.
const TIMEOUTS_BEFORE_PROBING = 100

export function createStoreDeadline(storeName: string, timeoutSeconds: number): StoreDeadline {
  let timeoutsInARow = 0
  /** When the probe that is under way was sent. */
  let probedAt: number | undefined

  return async (call, requestCount = 1) => {
    const isProbe = timeoutsInARow >= TIMEOUTS_BEFORE_PROBING
    // On an edge runtime, a probe's timer ends with the request that sent it.
    if (isEdge && Date.now() - (probedAt ?? 0) > timeoutSeconds * 1000) probedAt = undefined
    if (isProbe && probedAt !== undefined) throw new Error(`${storeName} has stopped answering`)
    // A late answer counts too: it is the first sign that the store is back.
    const answer = call().then((value) => ((timeoutsInARow = 0), value))
    if (isProbe) probedAt = Date.now()
    try {
      return await withinSeconds(timeoutSeconds, answer, () => {
        timeoutsInARow += requestCount
        return new Error(`${storeName} gave no answer within ${timeoutSeconds} s`)
      })
    } finally {
      if (isProbe) probedAt = undefined
    }
  }
}
