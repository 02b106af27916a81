import { openDeviceKey, type DeviceKey } from '../device/key.js'
import { clientError, hasCode, secretExists, toError } from '../error.js'
import { generateSecret } from '../local-first/secret.js'
import { createQueue } from '../queue.js'
import { createSecret, isOnServer, loadSecret, replaceSecret } from '../store/access.js'
import type { AuthSecretStore } from '../store/types.js'

/** The secret that this page acts as. Its steps run one at a time, in the order of the calls. */
export class Account {
  /** `null` when signed out; `undefined` until the store has answered, or when it failed. */
  key: DeviceKey | null | undefined
  error: Error | undefined
  /** Only a first visit makes a secret unasked. After that, an empty store means signed out. */
  private isFirstVisit = true
  private readonly inTurn = createQueue()

  constructor(
    private readonly store: AuthSecretStore,
    private readonly onChange: () => void,
  ) {}

  /** The secret to sign with. After a failure, each call tries the store again. */
  current(): Promise<DeviceKey> {
    return this.inTurn(async () => {
      if (this.key === undefined) await this.read()
      if (this.key) return this.key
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
      if (stored === null && secret === undefined) return this.use(await createSecret(this.store))

      const next = secret ?? generateSecret()
      if (next !== stored) {
        if (stored !== null && !discard) throw secretExists('login')
        await replaceSecret(this.store, next, stored === undefined)
      }
      await this.use(next)
    })
  }

  signOut(discard: boolean): Promise<void> {
    return this.inTurn(async () => {
      if (discard) await this.store.clearSecret()
      else if ((await loadSecret(this.store)) !== null) throw secretExists('signOut')
      await this.use(null)
    })
  }

  private async read(): Promise<void> {
    try {
      const stored = await loadSecret(this.store)
      await this.use(stored ?? (this.isFirstVisit ? await createSecret(this.store) : null))
    } catch (error) {
      if (hasCode(error, 'unreadable-secret')) this.isFirstVisit = false
      if (isOnServer(error)) throw error
      this.fail(error)
    }
  }

  private fail(error: unknown): never {
    this.key = undefined
    this.error = toError(error)
    this.onChange()
    throw error
  }

  private async use(secret: string | null): Promise<void> {
    this.isFirstVisit = false
    if (secret === (this.key && this.key.secret)) return
    this.key =
      secret === null ? null : await openDeviceKey(secret).catch((error) => this.fail(error))
    this.error = undefined
    this.onChange()
  }
}
