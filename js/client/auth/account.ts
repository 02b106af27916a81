import { clientError, hasCode, secretExists, toError } from '../error.js'
import { deriveUserId } from '../local-first/identity.js'
import { generateSecret } from '../local-first/secret.js'
import { createQueue } from '../queue.js'
import { createSecret, isOnServer, loadSecret, replaceSecret } from '../store/access.js'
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
  private readonly inTurn = createQueue()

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
      const stored = await loadSecret(this.store).catch((error: unknown) => {
        if (!discard) throw error
      })
      // Through the store, so that tabs which log in at once agree on the new secret.
      if (stored === null && secret === undefined) return this.hold(await createSecret(this.store))

      const next = secret ?? generateSecret()
      if (next !== stored) {
        if (stored !== null && !discard) throw secretExists('login')
        await replaceSecret(this.store, next, stored === undefined)
      }
      this.hold(next)
    })
  }

  signOut(discard: boolean): Promise<void> {
    return this.inTurn(async () => {
      if (discard) await this.store.clearSecret()
      else if ((await loadSecret(this.store)) !== null) throw secretExists('signOut')
      this.hold(null)
    })
  }

  private async read(): Promise<void> {
    try {
      const stored = await loadSecret(this.store)
      this.hold(stored ?? (this.isFirstVisit ? await createSecret(this.store) : null))
    } catch (error) {
      if (hasCode(error, 'unreadable-secret')) this.isFirstVisit = false
      if (isOnServer(error)) throw error
      this.held = undefined
      this.error = toError(error)
      this.onChange()
      throw error
    }
  }

  private hold(secret: string | null): void {
    this.isFirstVisit = false
    if (secret === (this.held && this.held.secret)) return
    this.held = secret === null ? null : { secret, localId: deriveUserId(secret) }
    this.error = undefined
    this.onChange()
  }
}
