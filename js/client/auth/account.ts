import { clientError, hasCode, toError } from '../error.js'
import { deriveUserId } from '../local-first/identity.js'
import { generateSecret } from '../local-first/secret.js'
import { readStored } from '../store/slot.js'
import type { AuthSecretStore } from '../store/types.js'

export interface Held {
  secret: string
  localId: string
}

/** The secret that this page acts as. Its steps run one at a time, in the order of the calls. */
export class Account {
  /** `null` when signed out; `undefined` until the store has answered, or when it failed. */
  held: Held | null | undefined
  error: Error | undefined
  /** Only a first visit makes a secret unasked. After that, an empty store means signed out. */
  private isFirstVisit = true
  private queue: Promise<unknown> = Promise.resolve()

  constructor(
    private readonly store: AuthSecretStore,
    private readonly onChange: () => void,
  ) {}

  /** The secret to sign with. After a failure, each call tries the store again. */
  current(): Promise<Held> {
    return this.inTurn(async () => {
      if (this.held === undefined) await this.read()
      if (this.held) return this.held
      throw clientError('signed-out', 'The user is signed out; call login first')
    })
  }

  /** Follows a change that was made elsewhere. */
  reload(): Promise<void> {
    return this.inTurn(() => this.read())
  }

  login(secret: string | undefined, discard: boolean): Promise<void> {
    return this.inTurn(async () => {
      const stored = await this.load().catch(async (error: unknown) => {
        if (!discard || !hasCode(error, 'unreadable-secret')) throw error
        await this.store.clearSecret()
        return null
      })
      // Through the store, so that tabs which log in at once agree on the new secret.
      if (stored === null && secret === undefined) return this.hold(await this.create())

      const next = secret ?? generateSecret()
      if (next !== stored) {
        if (stored !== null && !discard) throw secretExists('login')
        await this.store.saveSecret(next)
      }
      this.hold(next)
    })
  }

  signOut(discard: boolean): Promise<void> {
    return this.inTurn(async () => {
      if (discard) await this.store.clearSecret()
      else if ((await this.load()) !== null) throw secretExists('signOut')
      this.hold(null)
    })
  }

  private async read(): Promise<void> {
    try {
      this.hold((await this.load()) ?? (this.isFirstVisit ? await this.create() : null))
    } catch (error) {
      if (hasCode(error, 'unreadable-secret')) this.isFirstVisit = false
      // A server has no storage, and goes on rendering the loading state.
      if (typeof window === 'undefined' && hasCode(error, 'storage-unavailable')) throw error
      this.held = undefined
      this.error = toError(error)
      this.onChange()
      throw error
    }
  }

  private async load(): Promise<string | null> {
    const stored = await this.store.loadSecret()
    return stored == null ? null : readStored(stored)
  }

  private async create(): Promise<string> {
    return readStored(await this.store.getOrCreateSecret())
  }

  private hold(secret: string | null): void {
    this.isFirstVisit = false
    if (secret === (this.held && this.held.secret)) return
    this.held = secret === null ? null : { secret, localId: deriveUserId(secret) }
    this.error = undefined
    this.onChange()
  }

  private inTurn<T>(step: () => Promise<T>): Promise<T> {
    const result = this.queue.then(step)
    this.queue = result.catch(() => {})
    return result
  }
}

function secretExists(action: string): Error {
  const message = `${action} would drop the stored secret, and its account with it. Back it up, then pass { discardSecret: true }`
  return clientError('secret-exists', message)
}
