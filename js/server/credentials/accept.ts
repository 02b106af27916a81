// The app's own say on a local-first id, wherever one is proven.
import { storeFailed, type Report } from '../../common/events.js'
import { reject, type Rejection } from '../../common/result.js'
import { withinSeconds, type Awaitable } from '../async/deadline.js'

/** Anything but `true` refuses the id. */
export type Accept = (id: string) => Awaitable<boolean>

/** Gives nothing for an accepted id, else `revoked` or `store-unavailable`. It never rejects. */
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
      return reject('revoked', 'This local-first identity is no longer accepted')
    } catch (error) {
      return storeFailed(report, `${optionName} failed`, error)
    }
  }
}
