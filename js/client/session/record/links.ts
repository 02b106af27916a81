// How the server's answers, and the app's answer to `confirmMerge`, change the state.
import type { IdState } from '../../../common/link-wire.js'
import type { DeviceKey } from '../../device/key.js'
import type { IdStates } from '../link-client.js'
import { addCallback, dropUnclaimed, wipe } from './callbacks.js'
import { becomeGuest } from './sign-outs.js'
import {
  awaitsBackup,
  guestOf,
  isOwnLogin,
  isSpent,
  loginStatus,
  ownAccount,
  signOutsOf,
  userOf,
  withRecord,
  type State,
} from './state.js'

/** The answer to a link: the login's account, and what has become of the device's ids. */
export interface Linked {
  id: string
  states: IdStates
}

/** A link waits for the backup, since a new account could not take the guest's id afterwards. */
export const mayLink = (state: State): boolean =>
  !state.record.leaving && !awaitsBackup(state) && ['new', 'open'].includes(loginStatus(state))

export const hasAgreed = ({ record, tab }: State): boolean => record.agreed === userOf(tab?.login)

/** The guest about whom `confirmMerge` has to be asked. */
export const guestToConfirm = (state: State): DeviceKey | undefined =>
  state.wouldMerge && !hasAgreed(state) && mayLink(state) ? guestOf(state) : undefined

export const answerMerge = (state: State, isAgreed: boolean): State =>
  withRecord(state, isAgreed ? { agreed: userOf(state.tab?.login) } : { aside: true })

/** The secret can go, but the data under its id waits to hear whose it is. */
function markSpent(state: State, id: string): State {
  const others = dropUnclaimed(state, id).record.unclaimed ?? []
  const hasLocalData = state.callbacks.onMerge || state.callbacks.onLeave
  return withRecord(state, { spent: id, ...(hasLocalData && { unclaimed: [...others, id] }) })
}

/** The server has linked this tab's login. `provenId` is the guest whose proof went with it. */
export function applyLink(before: State, { id, states }: Linked, provenId?: string): State {
  const { record, tab } = before
  const login = tab?.login?.key
  const isOwn = isOwnLogin(login)
  const isSameAccount = record.id === id
  const lastAccount = ownAccount(before)
  const lastId = provenId ?? record.id
  const isAbsorbed = isOwn && ['absorbed', 'merging'].includes(states[lastId ?? ''] ?? '')
  let state: State = {
    ...withRecord(before, {
      id,
      login,
      spent: isSpent(before) || isSameAccount ? record.spent : undefined,
      absorbed: isAbsorbed ? lastId : isSameAccount ? record.absorbed : undefined,
      admin: isOwn ? undefined : lastAccount,
      ended: undefined,
      leavingAt: undefined,
      lingering: undefined,
      merging: undefined,
    }),
    tab: tab && { ...tab, linkedId: id },
    provenId: provenId ?? before.provenId,
    wouldMerge: false,
  }
  // An admin's device is not the device of the user whom they impersonate.
  if (!isOwn) return state

  if (provenId && provenId === guestOf(before)?.localId) {
    const isFree = ['free', 'unknown'].includes(states[provenId] ?? 'unknown')
    state = isFree
      ? withRecord(state, { spent: undefined })
      : withRecord(markSpent(state, provenId), { agreed: undefined })
  }
  if (lastAccount !== undefined && lastAccount !== id) {
    state = wipe(state, lastAccount, states[lastAccount] === 'closed' ? 'closed' : 'replaced')
  }
  for (const from of state.record.unclaimed ?? []) {
    const found = from === id ? 'own' : states[from]
    if (found === 'absorbed') state = addCallback(state, { from, to: id })
    if (found === 'absorbed' || found === 'own') state = dropUnclaimed(state, from)
    if (found === 'closed') state = wipe(state, from, 'closed')
    if (found === 'merging') state = withRecord(state, { merging: true })
  }
  return state
}

/** The server has told what has become of the shown guest. `refused`: it turned their token down. */
export function applyGuestState(state: State, id: string, found?: IdState | 'refused'): State {
  if (found === 'unknown' || state.record.login || id !== guestOf(state)?.localId) return state
  if (found === 'spent') return withRecord(markSpent(state, id), { id, ended: undefined })
  return { ...state, refusedId: found === 'refused' ? id : undefined }
}

/** The server has said that the shown id is closed. `canForget`: the SDK can drop a login. */
export function applyClosing(before: State, id: string, canForget: boolean): State {
  const { login: key, spent } = before.record
  const signOuts = signOutsOf(before)
  if (key && !isOwnLogin(key)) return before
  let state = before
  // The login's token would open a new account, which nobody can reach once the provider has deleted
  // the user. Unless the SDK drops it, though, their next sign-in could not be told from this one.
  if (key && canForget && loginStatus(state) !== 'new') {
    state = withRecord(state, { login: undefined, ended: undefined, signOuts: signOuts + 1 })
    state.tab ??= { login: { key }, signOuts }
  }
  // A guest has no login to come back with, and nor has a spent one on a device that never had any.
  const isGuest = id === guestOf(before)?.localId
  const neverSignedIn = !key && (isGuest || (spent === id && !signOuts))
  // Where the login went with the account, the page must not ask its user to sign in again. And an
  // app that wipes the id's data must not go on showing it meanwhile.
  if (!neverSignedIn && !before.record.ended && !state.callbacks.onLeave) return state
  return becomeGuest(
    wipe(isGuest ? withRecord(state, { spent: id }) : state, id, 'closed'),
    'closed',
  )
}
