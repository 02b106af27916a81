import { checkOptionalFunction } from './options.js'
import { reject, type Rejection } from './result.js'

/** Detail for operators, which a client is never told. */
export interface AuthEvent {
  type: 'keys-fetched' | 'keys-fetch-failed' | 'key-skipped' | 'store-failed'
  provider?: string
  message: string
  cause?: unknown
}

export type Report = (event: AuthEvent) => void

const ignore = (): void => {}

/** A listener that throws or rejects must not change a verdict or end the process. */
export function createReport(onEvent: ((event: AuthEvent) => unknown) | undefined): Report {
  checkOptionalFunction('onEvent', onEvent)
  if (!onEvent) return ignore
  return (event) => void (async () => onEvent(event))().catch(ignore)
}

/** Tells the operator the cause, and the client only to try again. */
export function storeFailed(report: Report, message: string, cause: unknown): Rejection {
  report({ type: 'store-failed', message, cause })
  return reject('store-unavailable', 'The credential could not be checked; try again shortly')
}
