import { systemClock } from '../../common/options.js'
import type { SessionStorage } from './types.js'

/** The account that is open on this device. A guest has none. It is stored, so only add to it. */
export interface Remembered {
  id: string
  /** The login that the server linked to `id`. A guest who was revoked has none. */
  login?: string | undefined
  /** The id of this device's secret, once the server has said that it is spent. */
  spent?: string | undefined
  ended?: boolean | undefined
  /** When a sign-out began, by the device's clock. Another tab or the next page may finish it. */
  leavingAt?: number | undefined
}

// Long enough for a round trip through the provider's sign-out page. A session that ends later
// has expired, and must not silently leave a guest.
const LEAVING_SECONDS = 60

export const isLeaving = ({ leavingAt = 0 }: Remembered): boolean =>
  Math.abs(systemClock() - leavingAt) < LEAVING_SECONDS

/** Keeps the account in storage, and in memory for as long as the storage fails. */
export class AccountMemory {
  /** False while only this page knows of the last change. */
  isSaved = true
  private text: string | null | undefined
  private readonly key: string

  constructor(
    appId: string,
    private readonly ownStorage: SessionStorage | undefined,
  ) {
    this.key = `local-first-identity:v1:account:${encodeURIComponent(appId)}`
  }

  async read(): Promise<Remembered | null> {
    try {
      if (this.isSaved) this.text = await this.storage.getItem(this.key)
      else await this.save()
    } catch (error) {
      // The app's own storage may hold an account, so its failure is not a first visit.
      if (this.ownStorage && this.text === undefined) throw error
    }
    try {
      const account = JSON.parse(this.text ?? '') as Remembered
      return typeof account.id === 'string' ? account : null
    } catch {
      return null
    }
  }

  async write(account: Remembered | null): Promise<void> {
    this.text = account && JSON.stringify(account)
    this.isSaved = false
    try {
      await this.save()
    } catch {
      // Each read tries again.
    }
  }

  private async save(): Promise<void> {
    const { storage, key, text } = this
    await (text ? storage.setItem(key, text) : storage.removeItem(key))
    // Some privacy tools take a write and drop it.
    this.isSaved = !text || (await storage.getItem(key)) !== null
  }

  private get storage(): SessionStorage {
    return this.ownStorage ?? window.localStorage
  }
}
