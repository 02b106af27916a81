// Runs the app's `accept` callback, which may refuse a guest's id for a request, a link or a sign-up.
import { storeFailed, type Report } from '../../common/events.js'
import { reject, type Rejection } from '../../common/result.js'
import { withinSeconds, type Awaitable } from '../async/deadline.js'

/** Anything but `true` refuses the id. */
export type Accept = (id: string) => Awaitable<boolean>

/**
 * Gives undefined for an accepted id, or else a `revoked` or `store-unavailable` rejection. It
 * never throws.
 */
export type AcceptCheck = (id: string) => Promise<Rejection | undefined>

export function createAcceptCheck(
  optionName: string,
  accept: Accept,
  timeoutSeconds: number,
  report: Report,
): AcceptCheck {
  return async (id) => {
    try {
      if ((await withinSeconds(timeoutSeconds, accept(id))) === true) return undefined
      return reject('revoked', "This guest's id is no longer accepted")
    } catch (error) {
      return storeFailed(report, `${optionName} failed`, error)
    }
  }
}
