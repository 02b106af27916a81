// Holds a guest's pairing for five minutes, and gives it out once. We hold the secret as a
// ciphertext, whose key is in the code alone. It takes two rows:
//   pairing:<id>               <entry>    the guest's one pairing. Whoever deletes it has redeemed it
//   pairing-list:<id> <entry>  pairings   lets a sweep find it. It is stored first, and removed last
// An entry is `<expiry in Unix seconds> <nonce> <hash of the claim> <ciphertext>`.
import { addon } from '../../addon/binding.js'
import { reject, type Rejection } from '../../common/result.js'
import type { AccountsContext } from '../accounts/context.js'
import type { Chore } from '../accounts/extension.js'

const LIFE_SECONDS = 300
// Anyone can make guests, so one pairing for each is no bound on the table.
const MAX_PAIRINGS = 1000
// More than one, so that new pairings clear the expired ones away even where no sweep runs.
const CLEARED_AT_CREATION = 2
const MAX_TRIES = 3
const LISTED = 'pairings'
const LIST_PREFIX = 'pairing-list:'

interface Stored {
  id: string
  entry: string
}

const nameOf = (id: string): string => `pairing:${id}`
const listNameOf = ({ id, entry }: Stored): string => `${LIST_PREFIX}${id} ${entry}`

/** Methods reject with a `StoreFailure`. They take only ids and text that the link route has checked. */
export class Pairings {
  constructor(private readonly context: AccountsContext) {}

  /** Replaces the guest's last pairing. `claim` is what the redeemer will show, and `ciphertext` what they get. */
  async create(
    id: string,
    claim: string,
    ciphertext: string,
  ): Promise<{ expiresAt: number } | Rejection> {
    const { rows, now } = this.context
    if (!(await this.#hasRoomFor(id))) {
      return reject('store-unavailable', 'Too many pairing codes are open; try again in a minute')
    }
    const expiresAt = Math.floor(now()) + LIFE_SECONDS
    // With the nonce, a request that is sent twice can't remove the other's row from the list.
    const entry = [expiresAt, crypto.randomUUID(), addon.hashApiKey(claim), ciphertext].join(' ')
    await rows.insert(listNameOf({ id, entry }), LISTED)
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      if (await this.#replace({ id, entry })) return { expiresAt }
    }
    await this.#remove({ id, entry })
    return reject('store-unavailable', 'This guest is making several pairing codes at once')
  }

  /** Uses the pairing up. Gives nothing if it is unknown, used or expired, or its guest is gone. */
  async redeem(id: string, claim: string): Promise<string | undefined> {
    const { rows, ledger } = this.context
    const [entry = '', holder] = await Promise.all([rows.ownerOf(nameOf(id)), ledger.holderOf(id)])
    const [, , claimHash, ciphertext] = entry.split(' ')
    if (claimHash !== addon.hashApiKey(claim) || this.#hasExpired(entry)) return undefined
    if (holder.kind !== 'free' || !(await rows.delete(nameOf(id), entry))) return undefined
    await this.#unlist({ id, entry })
    return ciphertext
  }

  /** For the sweep. */
  async listChores(): Promise<Chore[]> {
    const expired = (await this.#list()).filter(({ entry }) => this.#hasExpired(entry))
    // `finishPending` counts the work on users' data, which this is not.
    return expired.map((each) => ({ id: each.id, run: () => this.#remove(each).then(() => false) }))
  }

  async #hasRoomFor(id: string): Promise<boolean> {
    const all = await this.#list()
    const cleared = all.filter(({ entry }) => this.#hasExpired(entry)).slice(0, CLEARED_AT_CREATION)
    for (const expired of cleared) await this.#remove(expired)
    return all.length - cleared.length < MAX_PAIRINGS || all.some((each) => each.id === id)
  }

  /** False if another request has changed the guest's row in the meantime. */
  async #replace({ id, entry }: Stored): Promise<boolean> {
    const { rows } = this.context
    const last = await rows.ownerOf(nameOf(id))
    if (last === undefined) return rows.insert(nameOf(id), entry)
    if (!(await rows.update(nameOf(id), last, entry))) return false
    await this.#unlist({ id, entry: last })
    return true
  }

  async #remove(stored: Stored): Promise<void> {
    await this.context.rows.delete(nameOf(stored.id), stored.entry)
    await this.context.rows.delete(listNameOf(stored), LISTED)
  }

  /** The caller has succeeded either way. If this fails, a sweep removes the row once it has expired. */
  async #unlist(stored: Stored): Promise<void> {
    await this.context.rows.delete(listNameOf(stored), LISTED).catch(() => {})
  }

  async #list(): Promise<Stored[]> {
    return (await this.context.rows.namesOwnedBy(LISTED)).map((name) => {
      const [id = '', ...entry] = name.slice(LIST_PREFIX.length).split(' ')
      return { id, entry: entry.join(' ') }
    })
  }

  #hasExpired(entry: string): boolean {
    return this.context.now() >= parseInt(entry)
  }
}
