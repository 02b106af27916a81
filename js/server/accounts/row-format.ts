// Later releases must read what this one stores, so these rows never change:
//   login:<provider> <sub>   account:<id>             the login's account
//   id:<id>                  login:<provider> <sub>   that login's account, or waiting to be merged into it
//   id:<id>                  merged:<id>              merged into that account
//   id:<id>                  closed
//   id:<id>                  login-of-guest:<id>      an anonymous user, waiting to be merged into that guest
//   id:<id>                  adopted:<id>             merged into that guest, who may be merged in turn
//   pending:<reason> <id>    pending                  the id is to be settled
//   pending:<reason> #<hash> pending                  the same for an id that is too long for the name,
//   long-id:<hash>           id:<id>                  which this row spells out
//   closing:<id>             ticket:<random>          `closeGuest` is looking for a user with this id
//   closing:<id>             decided                  it has found none
// guests/user-rows.ts has the rows that begin with `user:` and `day:`.
// guests/pairing.ts has those that begin with `pairing:` and `pairing-list:`.
// An account with a random id has no `id:` row, since no device can derive such an id.
import { addon } from '../../addon/binding.js'
import { foldId } from '../../common/user-id.js'
import { MAX_TEXT_LENGTH } from './stores/store.js'

export const FORMAT = 1
export const CLOSED = 'closed'
export const PENDING = 'pending'
export const DECIDED = 'decided'

// Databases disagree on zero bytes, accents and final spaces, so they only ever see plain ASCII.
const escape = (text: string): string =>
  text.replace(/[^!-$&-~]/g, (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)

const unescape = (text: string): string =>
  text.replace(/%([\da-f]{4})/g, (_, unit: string) => String.fromCharCode(parseInt(unit, 16)))

function bounded(kind: string, text: string): string {
  const whole = `${kind}:${text}`
  return whole.length <= MAX_TEXT_LENGTH ? whole : `${kind}#${addon.hashApiKey(text)}`
}

export const idName = (id: string): string => bounded('id', escape(foldId(id)))

export const userName = (id: string): string => bounded('user', escape(foldId(id)))

export const ticketName = (id: string): string => bounded('closing', escape(foldId(id)))

export const loginName = (provider: string, sub: string): string =>
  bounded('login', `${escape(provider)} ${escape(sub)}`)

export const isLoginName = (text: string): boolean => text.startsWith('login')

export const ownedByAccount = (id: string): string => bounded('account', escape(id))

export const mergedInto = (id: string): string => bounded('merged', escape(id))

/** A guest has no login, so this stands in for one. To the first release it is a login with no account. */
export const claimOfGuest = (guest: string): string => bounded('login-of-guest', escape(guest))

export const adoptedBy = (guest: string): string => bounded('adopted', escape(guest))

type IdKind = 'id' | 'account' | 'merged' | 'user' | 'login-of-guest' | 'adopted'

/** The id in a row's name or owner, if that is of this kind and was short enough to be kept. */
export function idIn(kind: IdKind, text: string): string | undefined {
  return text.startsWith(`${kind}:`) ? unescape(text.slice(kind.length + 1)) : undefined
}

/** `longId` is a further row that must be stored for the name to be read back. */
export function pendingName(
  reason: string,
  id: string,
): { name: string; longId?: { name: string; owner: string } } {
  const text = escape(id)
  const name = `pending:${reason} ${text}`
  if (name.length <= MAX_TEXT_LENGTH && !text.startsWith('#')) return { name }
  const hash = addon.hashApiKey(text)
  const longId = { name: `long-id:${hash}`, owner: bounded('id', text) }
  return { name: `pending:${reason} #${hash}`, longId }
}

export function readPendingName(
  name: string,
): { reason: string } & ({ id: string } | { longIdName: string }) {
  const [reason = '', text = ''] = name.slice('pending:'.length).split(' ')
  return text.startsWith('#')
    ? { reason, longIdName: `long-id:${text.slice(1)}` }
    : { reason, id: unescape(text) }
}
