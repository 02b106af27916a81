// A session's second copy of its secret and its record, in IndexedDB. Apps call
// `localStorage.clear()` freely, and that must not cost a guest their data. When the user clears
// the site's data, both go.
import { ignore } from '../queue.js'
import { within } from '../timers.js'
import { deleteIdCookie } from './id-cookie.js'
import { appOfKey, keyOfApp } from './slot.js'

export interface Copy {
  secret: string | null
  record: string | null
}

const NAME = 'local-first-identity'
const TIMEOUT_SECONDS = 10

type Use<T> = (copies: IDBObjectStore) => IDBRequest<T>

/** The error of a call that timed out, until IndexedDB answers again. */
let hang: unknown

/**
 * Gives nothing where IndexedDB is missing or blocked, and rejects only if it hangs. After one
 * deadline, later calls reject at once. They are still queued, so a secret that was dropped
 * meanwhile is gone when IndexedDB wakes up.
 */
async function transact<T>(use: Use<T>): Promise<T | undefined> {
  if (!globalThis.document) return undefined
  const running = runTransaction(use).finally(() => (hang = undefined))
  if (hang) throw hang
  return within(TIMEOUT_SECONDS, 'IndexedDB', () => running).catch((error: unknown) => {
    throw (hang = error)
  })
}

async function runTransaction<T>(use: Use<T>): Promise<T | undefined> {
  let database: IDBDatabase | undefined
  try {
    const opening = indexedDB.open(NAME)
    opening.onupgradeneeded = () => opening.result.createObjectStore(NAME)
    await new Promise((resolve) => (opening.onsuccess = opening.onerror = resolve))
    database = opening.result
    const transaction = database.transaction(NAME, 'readwrite')
    const request = use(transaction.objectStore(NAME))
    await new Promise((resolve) => (transaction.oncomplete = transaction.onabort = resolve))
    return request.result
  } catch {
    return undefined
  } finally {
    database?.close()
  }
}

export const readCopy = (appId: string): Promise<Copy | undefined> =>
  transact((copies) => copies.get(keyOfApp(appId)))

export const writeCopy = (appId: string, copy: Copy): Promise<unknown> =>
  transact((copies) => copies.put(copy, keyOfApp(appId))).catch(ignore)

/** For the secret under this key of `localStorage`. Only an app's own key has a copy. */
export const dropCopy = (key: string): Promise<unknown> =>
  transact((copies) => copies.delete(key)).catch(ignore)

/** For a key that names no app. Any app may have taken its secret from there, and have a backup. */
export const dropCopiesOf = (secret: string): Promise<unknown> =>
  transact((copies) => {
    const request = copies.openCursor()
    request.onsuccess = () => {
      const cursor = request.result
      if (cursor && (cursor.value as Copy | undefined)?.secret === secret) {
        cursor.delete()
        deleteIdCookie(appOfKey(cursor.key as string))
      }
      cursor?.continue()
    }
    return request
  }).catch(ignore)
