// What a tab knows about its user, and the questions that every part asks of that.
// Nothing in this folder does I/O, reads a clock or keeps anything.
import type { DeviceKey } from '../../device/key.js'
import { hasCode } from '../../error.js'
import type { LoginName, StoredRecord, TabLogin } from './format.js'

export interface Login {
  name: LoginName
  token: string
  /** By the server's clock. */
  expiresAt: number
  /** The token's `iss` and `sub`, to which a link's proof is bound. */
  subject: string
}

/** What all tabs share, as this one last read it. */
export interface Device {
  record: StoredRecord
  key: DeviceKey | undefined
  /** Why the storage failed. The other two are then the last that it gave. */
  storeError?: Error | undefined
}

export interface State extends Device {
  /** Which of its callbacks the app has passed. Only those are stored. */
  callbacks: { onMerge: boolean; onLeave: boolean }
  tab: TabLogin | undefined
  /** The provider's last answer. `undefined` until it has given one. */
  login?: Login | null | undefined
  /** How many of this tab's sign-outs wait for the provider. */
  signingOut: number
  /** The sign-out that this tab is in charge of, as the device's count after it. */
  ownSignOut?: number
  /** This tab's login has an account already, so its link waits for `confirmMerge`. */
  wouldMerge?: boolean
  /** The guest whom this page has proven to the open account. */
  provenId?: string | undefined
  /** The guest whom the server refuses, though their id is not spent. */
  refusedId?: string | undefined
}

export const withRecord = (state: State, change: StoredRecord): State => ({
  ...state,
  record: { ...state.record, ...change },
})

export const signOutsOf = ({ record }: Device): number => record.signOuts ?? 0

export const hasAccount = ({ record }: Device): boolean => !!(record.id ?? record.aside)

/** The device's guest may be in the backup cookie, and the link route has failed to say. */
export const awaitsBackup = (device: Device): boolean =>
  !shownId(device) && hasCode(device.storeError, 'link-failed')

/** False for an impersonation. A login's key ends with this flag. */
export const isOwnLogin = (key: string | undefined): boolean => !!key?.endsWith('true]')

/** The same for all sign-ins of one user. */
export const userOf = (name: LoginName | undefined): string | undefined =>
  name && name.key + (name.claims ?? '')

/** The account whose user is at this device. An impersonated one is not. */
export const ownAccount = ({ record }: Device): string | undefined =>
  isOwnLogin(record.login) ? record.id : record.admin

export const isSpent = ({ record, key }: Device): boolean => !!key && key.localId === record.spent

/** The guest whom a proof may speak for. */
export const guestOf = (device: Device): DeviceKey | undefined =>
  isSpent(device) || device.record.aside ? undefined : device.key

/** The guest as whom requests go out. */
export function shownGuest(state: State): DeviceKey | undefined {
  const guest = guestOf(state)
  return hasAccount(state) || guest?.localId === state.refusedId ? undefined : guest
}

export const shownId = (state: Device): string | undefined =>
  state.record.id ?? guestOf(state)?.localId

/**
 * What this tab's login is to the device.
 * - `open`: it is linked to the device's account.
 * - `signed-out`: the user has signed out since the tab first saw it.
 * - `new`: it has yet to be linked, and then takes over.
 * - `replaced`: a login of another tab has taken over.
 */
export function loginStatus(state: State): 'none' | 'open' | 'signed-out' | 'new' | 'replaced' {
  const { tab, record } = state
  if (!tab?.login) return 'none'
  // With no `sub`, all users have one key, and only the server can tell whose token this is.
  const isSameUser = !tab.login.claims || tab.linkedId === record.id
  if (tab.login.key === record.login && isSameUser) return 'open'
  if (tab.signOuts < signOutsOf(state)) return 'signed-out'
  return tab.isNew || !record.login ? 'new' : 'replaced'
}

/** Whether the tab's login is signed out, or about to be. */
export const isLeaving = (state: State): boolean =>
  !!state.record.leaving || loginStatus(state) === 'signed-out'
