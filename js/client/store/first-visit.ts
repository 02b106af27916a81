// Makes one secret when several tabs find the storage empty at once.
//
// A lock around "read, then write" is not enough. Each tab's process has its own copy of
// localStorage, and a write may reach the next tab later than the lock does. So the tab that
// writes keeps the lock for a while, and the others watch the storage and don't queue for it.
import { generateSecret } from '../local-first/secret.js'
import { ignore } from '../queue.js'
import { sleep, within } from '../timers.js'
import { loadFrom, type Slot } from './slot.js'

const POLL_SECONDS = 0.025
// Five seconds: far longer than a write takes to reach other tabs on a busy device.
const HOLD_POLLS = 200
// A holder that the system has suspended must not stall this tab for good.
const WAIT_POLLS = 2 * HOLD_POLLS
const SETTLE_SECONDS = 0.1
// A holder that is running lets go by then, also in a hidden tab, whose timers fire once a second.
const LET_GO_SECONDS = 2

const lockName = (slot: Slot): string => `local-first-identity:create:${slot.key}`

export async function getOrCreate(slot: Slot): Promise<string> {
  const inPage = typeof document !== 'undefined'
  if (!inPage) return loadOrWrite(slot)

  for (let polls = 0; navigator.locks && polls < WAIT_POLLS; polls++) {
    const secret = loadFrom(slot) ?? (await createIfFirst(slot))
    if (secret !== null) return secret
    await sleep(POLL_SECONDS)
  }
  return loadFrom(slot) ?? createUnlocked(slot)
}

/**
 * Call it before dropping a secret. The tab that made it may have been frozen with the lock, and
 * would then hold up whoever makes the next one.
 */
export function releaseCreateLock(slot: Slot): void {
  if (!globalThis.document || !navigator.locks || slot.read() === null) return
  const request = (options: LockOptions) => navigator.locks.request(lockName(slot), options, ignore)
  // Stealing comes last, because a tab of an earlier release makes a new secret if it loses the lock.
  within(LET_GO_SECONDS, '', (signal) => request({ signal }))
    .catch(() => request({ steal: true }))
    .catch(ignore)
}

function loadOrWrite(slot: Slot): string {
  const stored = loadFrom(slot)
  if (stored !== null) return stored
  const secret = generateSecret()
  slot.write(secret)
  return secret
}

/** `null` if another caller holds the lock. */
function createIfFirst(slot: Slot): Promise<string | null> {
  return new Promise((resolve, reject) => {
    const request = navigator.locks.request(lockName(slot), { ifAvailable: true }, async (lock) => {
      if (!lock) return resolve(null)
      const secret = loadOrWrite(slot)
      resolve(secret)
      for (let polls = 0; polls < HOLD_POLLS && slot.read() === secret; polls++) {
        await sleep(POLL_SECONDS)
      }
    })
    request.catch((error) => {
      // A sandboxed frame is denied locks, though a `storage` of the app's own may work there. An
      // `AbortError` says that `releaseCreateLock` took the lock, and must not bring a new secret.
      if (!(error instanceof DOMException)) reject(error)
      else resolve(error.name === 'AbortError' ? null : createUnlocked(slot))
    })
  })
}

/** Pages on plain HTTP have no locks. There the last write wins, so wait to see whose it was. */
async function createUnlocked(slot: Slot): Promise<string> {
  loadOrWrite(slot)
  await sleep(SETTLE_SECONDS)
  return loadOrWrite(slot)
}
