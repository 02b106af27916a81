import { checkOptionalFunction } from './options.js'
import { reject, type Rejection } from './result.js'

/** What `onEvent` gets. It is for your logs, and holds detail that clients are never told. */
export interface AuthEvent {
  type:
    | 'keys-fetched'
    | 'keys-fetch-failed'
    | 'key-skipped'
    | 'issuer-mismatch'
    | 'origin-mismatch'
    | 'store-failed'
    | 'table-created'
    | 'table-open'
    | 'linked'
    | 'merged'
    | 'closed'
  provider?: string
  /** The id that was linked, merged or closed, or that failed to be. */
  id?: string
  /** In a merge, the account that `id` is merged into. */
  to?: string
  message: string
  cause?: unknown
}

export type Report = (event: AuthEvent) => void

/** Nobody has to act on these, so they never go to `console.warn`. */
const ROUTINE: readonly AuthEvent['type'][] = [
  'keys-fetched',
  'key-skipped',
  'linked',
  'merged',
  'closed',
]

const MAX_WARNINGS_A_MINUTE = 10
const MAX_CAUSE_LENGTH = 300

const ignore = (): void => {}

/** A listener that throws or rejects must not change a verdict or end the process. */
export function createReport(onEvent: ((event: AuthEvent) => unknown) | undefined): Report {
  checkOptionalFunction('onEvent', onEvent)
  const listener = onEvent ?? createWarner()
  return (event) => void (async () => listener(event))().catch(ignore)
}

/**
 * Reports at most once in ten minutes for each provider. Use it for a hint that any stranger's request
 * can cause. The message must repeat nothing from that request, since it could mislead the operator.
 */
export function reportRarely(report: Report, now: () => number): Report {
  const reportedAt = new Map<string | undefined, number>()
  return (event) => {
    if (now() - (reportedAt.get(event.provider) ?? -Infinity) < 600) return
    reportedAt.set(event.provider, now())
    report(event)
  }
}

/** An outage fails every request, so this prints a few different lines a minute, and counts the rest. */
function createWarner(): Report {
  const shown = new Set<string>()
  let [startedAt, leftOut] = [0, 0]
  return ({ type, provider, message, cause }) => {
    if (ROUTINE.includes(type)) return
    if (Math.abs(Date.now() - startedAt) >= 60_000) {
      shown.clear()
      startedAt = Date.now()
    }
    const line = oneLine(withCause(provider ? `${provider}: ${message}` : message, cause))
    if (shown.has(line) || shown.size >= MAX_WARNINGS_A_MINUTE) return void leftOut++
    shown.add(line)
    const more = leftOut > 0 ? ` (${leftOut} more since the last warning; onEvent gets all)` : ''
    leftOut = 0
    console.warn(`local-first-identity: ${line}${more}`)
  }
}

const oneLine = (text: string): string => text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ')

/** Appends the cause's message, without the passwords and tokens that drivers put into their errors. */
export function withCause(message: string, cause: unknown): string {
  const { message: said, code } = Object(cause) as { message?: unknown; code?: unknown }
  // A connection that fails on every address has a code and an empty message.
  const text = [cause, said, code].find((each) => typeof each === 'string' && each !== '')
  if (typeof text !== 'string') return message
  const safe = oneLine(text.slice(0, 10 * MAX_CAUSE_LENGTH))
    .replace(/:\/\/\S*@/g, '://')
    .replace(/(password|token|secret|key)=[^\s&]+/gi, '$1=…')
    .replace(/[\w+=-]{40,}[\w+/=.-]*|\beyJ[\w.-]+/g, '…')
    .slice(0, MAX_CAUSE_LENGTH)
  return message.includes(safe) ? message : `${message}: ${safe}`
}

/** Tells the operator the cause, and the client only to try again. */
export function storeFailed(
  report: Report,
  message: string,
  cause: unknown,
  ids?: Pick<AuthEvent, 'id' | 'to'>,
): Rejection {
  report({ type: 'store-failed', ...ids, message, cause })
  return reject('store-unavailable', 'The credential could not be checked; try again shortly')
}
