// What a session keeps in storage. Tabs of other releases read it too, so only add to it.
import { isRecord } from '../../../common/options.js'
import { attempt } from '../../attempt.js'
import type { LeaveEvent, MergeEvent } from '../types.js'

/** One sign-in at the provider. It holds no credential. */
export interface LoginName {
  /** Tells users apart, and an impersonation from the user's own login. */
  key: string
  /** Stands in for `sub` where a token has none: the claims that a renewal leaves as they are. */
  claims?: string | undefined
  /** These two tell one sign-in of a user from the next, where the provider's tokens have them. */
  sid?: unknown
  authTime?: unknown
}

/** An `onMerge` or `onLeave` that has not resolved yet. */
export type PendingCallback = MergeEvent | LeaveEvent

/** A sign-out that waits for the provider. */
export interface PendingSignOut {
  reason: LeaveEvent['reason']
  login: LoginName | undefined
  /** The guest whom the caller has agreed to give up. */
  discarded?: string | undefined
  /** Its page has closed, so another tab has to finish it. */
  abandoned?: boolean
}

/** What all tabs share besides the secret. */
export interface StoredRecord {
  /** The account. A guest has none. */
  id?: string | undefined
  /** The key of the login that the server linked to `id`. A spent guest or a closed account has none. */
  login?: string | undefined
  /** The id of this device's secret, once the server has said that it is spent. */
  spent?: string | undefined
  /** The guest whom this account took in. */
  absorbed?: string | undefined
  /** During an impersonation, the admin's own account. */
  admin?: string | undefined
  /** A tab has lost the login. Other tabs show that only until their own provider has answered. */
  ended?: boolean | undefined
  leaving?: PendingSignOut | undefined
  /** An older release's mark of a sign-out, which counts only once the provider shows no login. */
  leavingAt?: number | undefined
  /** How many sign-outs the device has seen. */
  signOuts?: number | undefined
  /** The last login that was signed out, until the tab in charge of that has seen it go. */
  lingering?: LoginName | undefined
  /** The user for whom `confirmMerge` gave `true`. */
  agreed?: string | undefined
  /** `confirmMerge` gave `false`, so the secret is out of reach until the sign-out. */
  aside?: boolean | undefined
  /** Spent guests whose local data waits until their account signs in here. */
  unclaimed?: string[] | undefined
  /** The server has not finished merging one of them into this account. */
  merging?: boolean | undefined
  calls?: PendingCallback[] | undefined
  /** How many seconds the server's clock is ahead, where the device's is wrong. */
  clockOffset?: number | undefined
}

/** What one tab's provider last showed. It outlives a reload, in `sessionStorage`. */
export interface TabLogin {
  /** Missing after the provider gave `null`. */
  login?: LoginName | undefined
  /** The device's count when the tab first saw this. A login from a lower count is signed out. */
  signOuts: number
  /** The login has not been linked yet, so it may take over from another. */
  isNew?: boolean | undefined
  /** The account that the server named when this tab linked the login. */
  linkedId?: string | undefined
  /** The account for which this tab is known to have no login. */
  endedId?: string | undefined
  /** How often this tab has repeated the provider's sign-out, to no effect so far. */
  signOutRepeats?: number | undefined
}

/** Text that is no JSON object counts as missing. */
export function parseObject(text: string | null | undefined): object | undefined {
  const value: unknown = attempt(() => JSON.parse(text ?? ''))
  return isRecord(value) ? value : undefined
}

export function parseRecord(text: string | null): StoredRecord {
  const record: StoredRecord = parseObject(text) ?? {}
  const { id = '', calls = [], unclaimed = [] } = record
  const isWhole = Array.isArray(calls) && calls.every(isRecord) && Array.isArray(unclaimed)
  // An older release also called a guest spent whom `accept` had only refused. Their secret stays
  // until the server has been asked again.
  if (record.ended && !record.login) delete record.spent
  return typeof id === 'string' && isWhole ? record : {}
}
