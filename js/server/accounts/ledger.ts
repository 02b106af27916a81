// Who owns which id, in the rows' own terms. Each write is one conditional step, so of two that race
// one wins, and none needs a transaction.
import { StoreFailure } from '../../common/store-failure.js'
import { foldId, isSameId } from '../../common/user-id.js'
import {
  adoptedBy,
  claimOfGuest,
  CLOSED,
  idIn,
  idName,
  isLoginName,
  mergedInto,
  ownedByAccount,
} from './row-format.js'
import type { Rows } from './rows.js'

/**
 * What an id's own row says. A `login` is the name of a login's row, from `loginName`. `guest` is set
 * for an anonymous user whom that guest has adopted.
 */
export type Holder =
  | { kind: 'free'; guest?: undefined }
  | { kind: 'closed'; guest?: undefined }
  | { kind: 'claimed'; login: string; guest?: string | undefined }
  | { kind: 'merged'; account: string; guest?: string | undefined }

/** The same, with a claim told apart by the login's account. `claimed` is left where it has none. */
export type IdStatus =
  | Holder
  | { kind: 'account'; login: string; account: string }
  | { kind: 'merging'; login: string; account: string }

const FREE: Holder = { kind: 'free' }

function toHolder(owner: string | undefined): Holder {
  if (owner === undefined) return FREE
  if (owner === CLOSED) return { kind: 'closed' }
  if (isLoginName(owner))
    return { kind: 'claimed', login: owner, guest: idIn('login-of-guest', owner) }
  const guest = idIn('adopted', owner)
  const account = guest ?? idIn('merged', owner)
  if (account) return { kind: 'merged', account, guest }
  throw new StoreFailure("An id's row in the account store has an unknown owner")
}

export const isClaimedBy = (holder: Holder, login: string): boolean =>
  holder.kind === 'claimed' && holder.login === login

/** The account to which the id's data goes or has gone, if that is not the id itself. */
export const absorberIn = (status: IdStatus): string | undefined =>
  status.kind === 'merging' || status.kind === 'merged' ? status.account : undefined

/** A further row to read in the same round trip as an id's own. */
export interface ExtraRead {
  name: string
  take(owner: string | undefined): void
}

/** Methods reject with a `StoreFailure`. */
export class Ledger {
  extraRead: ((id: string) => ExtraRead | undefined) | undefined

  constructor(private readonly rows: Rows) {}

  holderOf(id: string): Promise<Holder> {
    const extra = this.extraRead?.(id)
    if (!extra) return this.rows.readOwner(idName(id), toHolder)
    return this.rows.ownersOf([idName(id), extra.name]).then(([owner, extraOwner]) => {
      extra.take(extraOwner)
      return toHolder(owner)
    })
  }

  /** `known` saves a read of the id's row. */
  async statusOf(id: string, known?: Holder): Promise<IdStatus> {
    const holder = known ?? (await this.holderOf(id))
    if (holder.guest === undefined) return this.#statusOfOwnRow(id, holder)
    // Once the guest has been merged, their `user` row may be gone. So the data goes straight on.
    const ofGuest = await this.#statusOfOwnRow(holder.guest, await this.holderOf(holder.guest))
    const account = absorberIn(ofGuest) ?? holder.guest
    return holder.kind === 'claimed'
      ? { kind: 'merging', login: holder.login, account }
      : { kind: 'merged', account }
  }

  async #statusOfOwnRow(id: string, holder: Holder): Promise<IdStatus> {
    if (holder.kind !== 'claimed') return holder
    const { login } = holder
    const account = await this.accountOf(login)
    if (account !== undefined && isSameId(account, id)) return { kind: 'account', login, account }
    // Between the two reads a closing may have taken the id along, and the login started afresh.
    const latest = await this.holderOf(id)
    if (latest.kind !== 'claimed' || account === undefined) return latest
    return { kind: 'merging', login, account }
  }

  /** Also true for an id whose data went to an account that is closed. */
  async isClosed(id: string): Promise<boolean> {
    const own = await this.holderOf(id)
    const holder = own.guest === undefined ? own : await this.holderOf(own.guest)
    if (holder.kind !== 'merged') return holder.kind === 'closed'
    // An account's row says `merged` only where a closing took it for a device of the last account.
    const { kind, guest } = await this.holderOf(holder.account)
    // The first release could link a device to an anonymous user, who may have been adopted since.
    return guest === undefined ? kind === 'closed' || kind === 'merged' : this.isClosed(guest)
  }

  /** What the login's row names, which may be an account whose closing has not reached that row. */
  async accountOf(login: string): Promise<string | undefined> {
    const owner = await this.rows.ownerOf(login)
    const account = owner === undefined ? undefined : idIn('account', owner)
    if (owner === undefined || account) return account
    throw new StoreFailure("A login's row in the account store names no account")
  }

  /** A login's row has the id as its provider spelled it, so that is looked for too. */
  async loginsOf(id: string): Promise<{ login: string; account: string }[]> {
    const found = []
    for (const account of new Set([foldId(id), id])) {
      const logins = await this.rows.namesOwnedBy(ownedByAccount(account))
      found.push(...logins.map((login) => ({ login, account })))
    }
    return found
  }

  /** The ids that a login has claimed, and that are neither this account of its nor merged yet. */
  async waitingFor(login: string, account: string): Promise<string[]> {
    const names = await this.rows.namesOwnedBy(login)
    const ids = names.flatMap((name) => idIn('id', name) ?? [])
    const waiting = ids.filter((id) => !isSameId(id, account))
    // If the login has started afresh meanwhile, these claims are its new account's.
    return waiting.length > 0 && (await this.accountOf(login)) === account ? waiting : []
  }

  /** The anonymous users whom a guest has adopted, and who are not merged yet. */
  async waitingForGuest(guest: string): Promise<string[]> {
    const names = await this.rows.namesOwnedBy(claimOfGuest(foldId(guest)))
    return names.flatMap((name) => idIn('id', name) ?? [])
  }

  /** Spends a free id for a login. True if it is that login's now, or was before. */
  async claim(id: string, login: string): Promise<boolean> {
    return (await this.rows.claim(idName(id), login)) === login
  }

  passClaim(id: string, fromLogin: string, toLogin: string): Promise<boolean> {
    return this.rows.update(idName(id), fromLogin, toLogin)
  }

  /** Closes a free id. Gives its holder afterwards. */
  async closeIfFree(id: string): Promise<Holder> {
    return toHolder(await this.rows.claim(idName(id), CLOSED))
  }

  closeClaimed(id: string, login: string): Promise<boolean> {
    return this.rows.update(idName(id), login, CLOSED)
  }

  markMerged(id: string, login: string, account: string): Promise<boolean> {
    const guest = idIn('login-of-guest', login)
    return this.rows.update(idName(id), login, guest ? adoptedBy(guest) : mergedInto(account))
  }

  /** False if the login has an account already, which then stays. */
  addLogin(login: string, account: string): Promise<boolean> {
    return this.rows.insert(login, ownedByAccount(account))
  }

  removeLogin(login: string, account: string): Promise<boolean> {
    return this.rows.delete(login, ownedByAccount(account))
  }
}
