import { openDeviceKey } from '../../device/key.js'
import { hasCode, toError } from '../../error.js'
import { createSecret, isOnServer, loadSecret, replaceSecret } from '../../store/access.js'
import { STORAGE_METHODS, STORE_METHODS } from '../../store/check-methods.js'
import { readCopy, writeCopy } from '../../store/copy.js'
import { recordKeyOfApp } from '../../store/slot.js'
import { sleep } from '../../timers.js'
import { createAlarm } from '../alarm.js'
import { LINGER_SECONDS, type Lock } from '../lock.js'
import type { Settings } from '../options.js'
import type { Page } from '../page.js'
import { parseRecord } from '../record/format.js'
import { hasAccount, isSpent, type Device } from '../record/state.js'
import { withDeadline } from './deadline.js'
import { createRecordStorage } from './record-storage.js'

// Far longer than a write takes to reach the other tabs on a busy device.
const WRITE_LOCK_SECONDS = 5

export type DeviceStorage = ReturnType<typeof createDeviceStorage>

interface Hooks {
  /** Gives the secret in the server's backup cookie. Call it only where the id cookie is set. */
  readBackup(): Promise<string | undefined>
  onWritten(): void
  /** A store that had missed its deadline answers again. */
  onRecovered(): void
}

/** Reads and writes what all tabs share: the secret and the record. Its calls must not overlap. */
export function createDeviceStorage(settings: Settings, page: Page, hooks: Hooks) {
  const { appId, hasOwnStore, storage } = settings
  const { readBackup, onWritten, onRecovered } = hooks
  const recordKey = recordKeyOfApp(appId)
  // Set while the copy or the backup has yet to be read. The record may be written in the meantime.
  const unreadCopyKey = `local-first-identity:v1:unread-copy:${encodeURIComponent(appId)}`
  const store = hasOwnStore
    ? withDeadline('store', settings.store, STORE_METHODS, onRecovered)
    : settings.store
  const records = createRecordStorage(
    recordKey,
    storage && withDeadline('storage', storage, STORAGE_METHODS, onRecovered),
  )
  const hasCopy = !(hasOwnStore && storage)
  /** This tab's locks, by the text of the record that each one lets it replace. */
  const writeLocks = new Map<string | null, Lock>()
  let last: Device = { record: {}, key: undefined }
  /** The record as it was last read or written. */
  let text: string | null = null
  let copied: string | undefined
  let hasMadeGuest = false
  /** Why the copy or the backup could not be read. It may hold the only secret, so nothing may replace it. */
  let copyError: Error | undefined

  const hasChanged = async () => (await records.read(!!copyError).catch(() => text)) !== text

  function makeGuest(): Promise<string> {
    hasMadeGuest = true
    return createSecret(store)
  }

  /** Gives a guest a secret, and drops one that is spent. Rejects only on a server. */
  async function read(): Promise<Device> {
    copyError = await restoreIfCleared().then(() => undefined, toError)
    const device: Device = { ...last, storeError: copyError }
    try {
      text = await records.read(!!copyError)
      // The write that this tab took the lock for has failed, or has been undone.
      writeLocks.get(text)?.release()
      device.record = parseRecord(text)
      let secret = (await loadSecret(store)) ?? (copyError && device.key?.secret) ?? null
      if (secret !== device.key?.secret) device.key = undefined
      if (secret === null && !copyError && !hasAccount(device) && !(await hasChanged()))
        secret = await makeGuest()
      if (secret !== null) device.key ??= await openDeviceKey(secret)
      // Another tab may have been between its two writes, or have written while the key was opened.
      if (await hasChanged()) return await read()
      // Until the record is saved, the spent secret is what stops a reload from making a guest.
      if (isSpent(device) && records.isSaved()) {
        await store.clearSecret()
        device.key = copied = undefined
      }
      void saveCopy(device.key?.secret)
    } catch (error) {
      if (isOnServer(error)) throw error
      device.storeError = toError(error)
    }
    return (last = device)
  }

  /** Answers false if another tab has changed the record since `read`. */
  async function write(device: Device): Promise<boolean> {
    const { record, key } = device
    const { key: lastKey, storeError } = last
    // A page that is closing can't wait for a lock.
    if (!record.leaving?.abandoned) await lockRecord()
    if (await hasChanged()) return false
    let secret = key?.secret
    async function storeNextSecret(): Promise<void> {
      if (key && key !== lastKey) await replaceSecret(store, key.secret, !!storeError)
      if (key || hasAccount(device) || storeError) return
      secret = await makeGuest().catch((error: unknown) => {
        // Where the browser has no room for a guest, or blocks storage, signing out needs none.
        if (!hasCode(error, 'storage-full') && !hasCode(error, 'storage-unavailable')) throw error
        return undefined
      })
    }
    // The secret goes first, so that no other tab makes a guest of its own in between. But a tab
    // that saw it beside a login with no `leaving` would merge the next guest into that account.
    const isLoginOpen = last.record.login && !last.record.leaving
    if (!key && lastKey) await store.clearSecret()
    if (!isLoginOpen) await storeNextSecret()
    if (await hasChanged()) return false
    await records.write((text = JSON.stringify(record)))
    if (isLoginOpen) await storeNextSecret()
    last = { record, key }
    copied = undefined
    // Awaited, since an app may clear `localStorage` as soon as `signOut` has resolved.
    if (!record.leaving && !storeError) await saveCopy(secret)
    onWritten()
    return true
  }

  /**
   * Each tab reads its own copy of `localStorage`, which may be behind. So only one tab may replace
   * a given text, and any other waits for that write to reach it. It gives up on a frozen tab.
   */
  async function lockRecord(): Promise<void> {
    const replaced = text
    for (let waited = 0; waited < WRITE_LOCK_SECONDS; waited += LINGER_SECONDS) {
      const lock = await page.tryLock(`record:${replaced}`)
      if (lock.isHeld) {
        writeLocks.set(replaced, lock)
        return createAlarm(lock.release).set(WRITE_LOCK_SECONDS)
      }
      if (await hasChanged()) return
      await sleep(LINGER_SECONDS)
    }
  }

  /** Copies what lives in `localStorage` to IndexedDB, if it has changed. */
  async function saveCopy(secret: string | undefined): Promise<void> {
    const copy = { secret: (!hasOwnStore && secret) || null, record: storage ? null : text }
    if (!hasCopy || copyError || JSON.stringify(copy) === copied) return
    copied = JSON.stringify(copy)
    await writeCopy(appId, copy)
  }

  /**
   * A session always leaves something under the record's key in `localStorage`. So a secret that is
   * missing beside it was dropped on purpose, and if both are missing, the storage was cleared.
   * Then the copy brings both back or, where the browser has purged that too, the backup cookie
   * brings the secret.
   */
  async function restoreIfCleared(): Promise<void> {
    const isCleared = () => localStorage.getItem(recordKey) === null
    const needsCopy = () => isCleared() || localStorage.getItem(unreadCopyKey) !== null
    const mayHaveBackup = () => page.cookiePath && page.cookieId()
    let failure: unknown
    function markUnread(error: unknown): never {
      failure = error
      // Only once, since each write has the other tabs read again.
      if (isCleared() && !localStorage.getItem(unreadCopyKey))
        localStorage.setItem(unreadCopyKey, 'true')
      throw error
    }
    try {
      if (!globalThis.document || !(hasCopy || mayHaveBackup()) || !needsCopy()) return
      let copy = hasCopy ? await readCopy(appId).catch(markUnread) : undefined
      let found = copy?.secret ?? undefined
      if (!found && mayHaveBackup() && !(await loadSecret(store)))
        found = await readBackup().catch(markUnread)
      const secret = hasOwnStore && !found ? null : await loadSecret(store)
      if (!needsCopy()) return
      if (secret !== null && secret !== found) copy = undefined
      if (secret === null && found) await store.saveSecret(found).catch(markUnread)
      if (isCleared()) localStorage.setItem(recordKey, copy?.record ?? '{}')
      localStorage.removeItem(unreadCopyKey)
      copied = undefined
    } catch {
      // A new guest would take the place of the unread one. Other faults show in the next read.
      if (failure) throw failure
    }
  }

  return { read, write, hasMadeGuest: (): boolean => hasMadeGuest }
}
