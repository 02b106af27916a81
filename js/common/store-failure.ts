import { storeFailed, type AuthEvent, type Report } from './events.js'
import type { Rejection } from './result.js'

/** A store or a callback failed or took too long. We write the message, so it is safe to report. */
export class StoreFailure extends Error {
  override readonly name = 'StoreFailure'
  readonly code = 'store-unavailable'
  /** The ids of the merge or closing that failed. */
  declare readonly ids: Pick<AuthEvent, 'id' | 'to'> | undefined

  constructor(message: string, options?: ErrorOptions & { ids?: StoreFailure['ids'] }) {
    super(message, options)
    if (options?.ids) this.ids = options.ids
  }
}

// By name, because the BetterAuth plugin's ES module has its own copy of the class.
export const isStoreFailure = (error: unknown): error is StoreFailure =>
  error instanceof Error && error.name === 'StoreFailure'

/** Makes a `catch` handler that wraps any error in a `StoreFailure`, unless it is one already. */
export const failAs =
  (message: string) =>
  (cause: unknown): never => {
    throw isStoreFailure(cause) ? cause : new StoreFailure(message, { cause })
  }

/** Reports a `StoreFailure` and gives its rejection. Any other error is a bug, and is thrown again. */
export function refuseFailure(report: Report, error: unknown): Rejection {
  if (isStoreFailure(error))
    return storeFailed(report, error.message, error.cause ?? error, error.ids)
  throw error
}

/** Reports a `StoreFailure` of `work`, and still rejects with it. */
export function reportFailure<Value>(report: Report, work: Promise<Value>): Promise<Value> {
  return work.catch((error: unknown) => {
    refuseFailure(report, error)
    throw error
  })
}
