import { systemClock } from '../../common/options.js'
import type { Held } from '../auth/account.js'
import { secretExists, toError } from '../error.js'
import { deriveUserId } from '../local-first/identity.js'
import { createQueue } from '../queue.js'
import { createSecret, isOnServer, loadSecret, replaceSecret } from '../store/access.js'
import type { AuthSecretStore } from '../store/types.js'
import type { AccountMemory, Remembered } from './remembered.js'

/**
 * What all tabs share: the secret and the remembered account. No step here waits for the network.
 *
 * Every change leaves at least one of the two in storage, whenever the page may close. So if both
 * are gone, the storage was cleared, and nobody signed out.
 */
export class Device {
  held: Held | null = null
  account: Remembered | null = null
  /** Why the store failed. `held` is then the last secret that it gave. */
  error: Error | undefined
  /** Grows with each change, which voids what was decided before it. 0 until the first read. */
  version = 0
  private seen = ''
  private readonly inTurn = createQueue()

  constructor(
    private readonly store: AuthSecretStore,
    private readonly memory: AccountMemory,
    private readonly onRead: () => void,
  ) {}

  /** The secret, unless the server has said that it is spent. Only this one can hold data. */
  get unspent(): Held | null {
    return this.held?.localId === this.account?.spent ? null : this.held
  }

  /** Rejects only on a server. */
  read(): Promise<void> {
    return this.inTurn(() => this.load())
  }

  /** Changes nothing, and answers false, if the device is no longer at `version`. */
  remember(account: Remembered, version: number): Promise<boolean> {
    return this.changeAt(version, () => this.memory.write(account))
  }

  /** Finishes a sign-out, with a new secret unless the present one may still hold data. */
  forgetAccount(version?: number): Promise<boolean> {
    return this.changeAt(version, () =>
      this.becomeGuest(async () => {
        if (this.held && !this.unspent) await this.store.clearSecret()
        // With storage blocked there was no secret, and signing out needs none.
        if (!this.error) await createSecret(this.store)
      }),
    )
  }

  /** Becomes the guest of `secret`. */
  adopt(secret: string, discard: boolean): Promise<boolean> {
    return this.changeAt(undefined, () => {
      this.checkAdoption(secret, discard)
      return this.becomeGuest(() => replaceSecret(this.store, secret, !!this.error))
    })
  }

  checkAdoption(secret: string, discard: boolean): void {
    if (discard) return
    if (this.error) throw this.error
    if (this.unspent && this.unspent.secret !== secret) throw secretExists('restore')
  }

  private async becomeGuest(storeSecret: () => Promise<void>): Promise<void> {
    // First, so that no tab links the next guest's secret to the login that is leaving.
    if (this.account) {
      await this.memory.write({ ...this.account, ended: true, leavingAt: systemClock() })
    }
    await storeSecret()
    await this.memory.write(null)
    this.account = this.held = null
  }

  private changeAt(version: number | undefined, step: () => Promise<void>): Promise<boolean> {
    return this.inTurn(async () => {
      await this.load()
      if (version !== undefined && version !== this.version) return false
      await step().finally(() => this.load())
      return true
    })
  }

  private async load(): Promise<void> {
    const { store, memory } = this
    let { account, held } = this
    let failure
    try {
      // The account first: a sign-out in another tab removes it last.
      account = await memory.read()
      const stored = await loadSecret(store)
      if (stored !== null || account) held = this.hold(stored)
      else {
        account = this.account
        if (account) await memory.write(account)
        if (held) await store.saveSecret(held.secret)
        else if (!account) held = this.hold(await createSecret(store))
      }
      // Until the account is saved, the spent secret is what stops a reload from making a guest.
      if (held && held.localId === account?.spent && !account.ended && memory.isSaved) {
        await store.clearSecret()
        held = null
      }
    } catch (error) {
      if (isOnServer(error)) throw error
      failure = toError(error)
    }
    // All at once, so that a token is never chosen from half of a change.
    Object.assign(this, { account, held, error: failure })
    const state = JSON.stringify([account, held?.localId])
    if (state !== this.seen) this.version++
    this.seen = state
    this.onRead()
  }

  private hold(secret: string | null): Held | null {
    if (secret === null) return null
    return secret === this.held?.secret ? this.held : { secret, localId: deriveUserId(secret) }
  }
}
