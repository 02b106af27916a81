import type { Held } from '../auth/account.js'
import type { DeviceKey } from '../device/key.js'
import { hasCode, toError } from '../error.js'
import { deriveUserId } from '../local-first/identity.js'
import { mintLocalFirstToken } from '../local-first/token.js'
import { createSecret, isOnServer, loadSecret, replaceSecret } from '../store/access.js'
import { readCopy, writeCopy } from '../store/copy.js'
import { sleep } from '../timers.js'
import type { Device } from './decide/state.js'
import { hasAccount, isSpent } from './decide/view.js'
import type { Settings } from './options.js'
import { CLAIM_SECONDS, type Page } from './page.js'
import { parseRecord, recordKey, RecordStorage } from './record.js'

const RETRY_SECONDS = 0.1

export const hold = (secret: string): Held & DeviceKey => ({
  secret,
  localId: deriveUserId(secret),
  mint: async (audience, seconds, now) => mintLocalFirstToken(secret, audience, seconds, { now }),
})

/** Reads and writes what all tabs share: the secret and the record. Its calls must not overlap. */
export class DeviceStorage {
  private last: Device = { stored: {}, held: null }
  /** The record as it was last read. */
  private text: string | null = null
  private copied: string | undefined
  private readonly record: RecordStorage

  constructor(
    private readonly settings: Settings,
    private readonly page: Page,
  ) {
    this.record = new RecordStorage(recordKey(settings.appId), settings.storage)
  }

  /** Gives a guest a secret, and drops one that is spent. Rejects only on a server. */
  async read(): Promise<Device> {
    const { store } = this.settings
    let { stored, held } = this.last
    let error
    try {
      await this.recover()
      this.text = await this.record.read()
      // The write that this tab claimed it for has failed, or has been undone.
      this.page.release(`record:${this.text}`)
      stored = parseRecord(this.text)
      let secret = await loadSecret(store)
      // Another tab may be between its two writes.
      if (await this.hasChanged()) return await this.read()
      if (secret === null && !hasAccount(stored)) secret = await createSecret(store)
      held = secret === null ? null : secret === held?.secret ? held : hold(secret)
      // Until the record is saved, the spent secret is what stops a reload from making a guest.
      if (isSpent({ stored, held }) && this.record.isSaved) {
        await store.clearSecret()
        held = null
        this.copied = undefined
      }
      void this.copy(held)
    } catch (thrown) {
      if (isOnServer(thrown)) throw thrown
      error = toError(thrown)
    }
    return (this.last = { stored, held, error })
  }

  /**
   * Answers false if another tab has changed the record since `read`. The secret goes first: until
   * the record follows, its `leaving` keeps every tab from linking that secret.
   */
  async write({ stored, held }: Device): Promise<boolean> {
    const { store } = this.settings
    const { last } = this
    // A page that is closing can't wait for a lock.
    if (!stored.leaving?.abandoned) await this.claimRecord()
    if (await this.hasChanged()) return false
    if (held && held !== last.held) await replaceSecret(store, held.secret, !!last.error)
    if (!held && last.held) await store.clearSecret()
    // With storage blocked there was no secret, and signing out needs none.
    const needsSecret = !held && !hasAccount(stored) && !last.error
    const secret = needsSecret ? await createSecret(store) : held?.secret
    if (await this.hasChanged()) return false
    await this.record.write((this.text = JSON.stringify(stored)))
    this.copied = undefined
    // Awaited, since an app may clear `localStorage` as soon as `signOut` has resolved.
    if (!stored.leaving && !last.error) await this.copy(secret ? { secret } : null)
    return true
  }

  /**
   * Each tab reads its own copy of `localStorage`, which may be behind. So only one tab may replace
   * a given text, and any other waits for that write to reach it. It gives up on a suspended tab.
   */
  private async claimRecord(): Promise<void> {
    for (let waited = 0; waited < CLAIM_SECONDS; waited += RETRY_SECONDS) {
      if ((await this.page.claim(`record:${this.text}`)) || (await this.hasChanged())) return
      await sleep(RETRY_SECONDS)
    }
  }

  private async hasChanged(): Promise<boolean> {
    return (await this.record.read().catch(() => this.text)) !== this.text
  }

  /** Copies what lives in `localStorage`, if it has changed. */
  private async copy(held: { secret: string } | null): Promise<void> {
    const { appId, hasOwnStore, storage } = this.settings
    const secret = (!hasOwnStore && held?.secret) || null
    const copy = { secret, record: storage ? null : this.text }
    const text = JSON.stringify(copy)
    if (text === this.copied || (hasOwnStore && storage)) return
    this.copied = text
    await writeCopy(appId, copy)
  }

  /**
   * A session always leaves something under the record's key in `localStorage`. So a secret that is
   * missing beside it was dropped on purpose, and if both are missing, the storage was cleared.
   */
  private async recover(): Promise<void> {
    const { appId, store, hasOwnStore, storage } = this.settings
    const key = recordKey(appId)
    const isCleared = () => localStorage.getItem(key) === null
    try {
      if (!globalThis.document || (hasOwnStore && storage) || !isCleared()) return
      let copy = await readCopy(appId)
      const secret = hasOwnStore ? null : await loadSecret(store)
      if (!isCleared()) return
      if (secret !== null && secret !== copy?.secret) copy = undefined
      const saving = secret === null && copy?.secret && store.saveSecret(copy.secret)
      if (saving) await saving
      if (isCleared()) localStorage.setItem(key, copy?.record ?? '{}')
      this.copied = undefined
    } catch (error) {
      // A new guest would take the place of the one in the copy. Other faults show in the next read.
      if (hasCode(error, 'timed-out')) throw error
    }
  }
}
