import { attempt } from '../attempt.js'
import { digest } from '../crypto/web-crypto.js'
import { utf8ToBytes } from '../bytes.js'
import { toBase64url } from '../text.js'
import { dropCopy } from './copy.js'
import { getOrCreate, releaseCreateLock } from './first-visit.js'
import { deleteIdCookie } from './id-cookie.js'
import { findJazzGuest } from './jazz-guest.js'
import { BARE_KEY, keyOfApp, loadFrom, recordKeyOfApp, Slot } from './slot.js'
import type { AuthSecretStore } from './types.js'

/** A key under which Jazz may have left a secret, and the mark that tells this app to pass it over. */
interface JazzSlot {
  slot: Slot
  skip: Slot
}

/**
 * The default store. It takes the app's key, else the first of Jazz's other keys that is filled.
 * If all are empty, it copies the guest from Jazz's account records before it makes a new one.
 */
export function appStore(appId: string): AuthSecretStore {
  const own = new Slot(keyOfApp(appId))
  const skipRecords = skipMark('selection', appId)
  let jazzSlots: JazzSlot[] | undefined
  const findOthers = async () => (jazzSlots ??= await findJazzSlots(appId))

  const slotInUse = (others: JazzSlot[]): Slot =>
    (own.read() === null &&
      others.find(({ slot, skip }) => slot.read() !== null && skip.read() === null)?.slot) ||
    own

  // A user who is signed in has no secret either, and Jazz's guest must not follow their sign-out.
  const isFirstVisit = (): boolean =>
    skipRecords.read() === null &&
    !/"(id|login|signOuts)":/.test(new Slot(recordKeyOfApp(appId)).read() ?? '')

  return {
    loadSecret: async () => loadFrom(slotInUse(await findOthers())),
    async getOrCreateSecret() {
      const inUse = slotInUse(await findOthers())
      const guest = inUse.read() === null && isFirstVisit() && findJazzGuest()
      if (guest) {
        own.write(guest)
        skipRecords.write('true')
      }
      return getOrCreate(inUse)
    },
    async saveSecret(secret) {
      const others = await findOthers()
      const inUse = slotInUse(others)
      // Throws rather than write over a value that can't be read.
      const stored = loadFrom(inUse)
      if (stored && stored !== secret) deleteIdCookie(appId)
      const dropping = dropCopy(own.key)
      retireOthers(others, inUse)
      // Jazz can't read our spelling under a hashed key, so the new secret goes under the app's.
      const target = inUse.key === BARE_KEY ? inUse : own
      target.write(secret)
      if (target !== inUse) inUse.write(null)
      await dropping
    },
    async clearSecret() {
      const others = await findOthers()
      const inUse = slotInUse(others)
      deleteIdCookie(appId)
      const dropping = dropCopy(own.key)
      retireOthers(others, inUse)
      releaseCreateLock(inUse)
      // Jazz's guest must not take over after a sign-out, even if they were never copied. So the
      // mark goes first, for the other tabs' sake, unless only the secret's removal makes room.
      try {
        if (findJazzGuest()) skipRecords.write('true')
      } catch {
        inUse.write(null)
        skipRecords.write('true')
      }
      inUse.write(null)
      await dropping
    },
  }
}

async function findJazzSlots(appId: string): Promise<JazzSlot[]> {
  const keys = {
    bare: BARE_KEY,
    hashed: await hashedKey(appId),
    'hashed-bare': await hashedKey(null),
  }
  return Object.entries(keys).map(([name, key]) => ({
    slot: new Slot(key),
    skip: skipMark(name, appId),
  }))
}

const skipMark = (name: string, appId: string): Slot =>
  new Slot(`local-first-identity:v1:skip-${name}-key:${encodeURIComponent(appId)}`)

/** Where Jazz keeps the secret from about alpha.54. */
async function hashedKey(appId: string | null): Promise<string> {
  const scope = utf8ToBytes(JSON.stringify({ appId, profile: null }))
  return `jazz-auth-store-v1-${toBase64url(await digest('SHA-256', scope))}`
}

/**
 * Runs before a key gives up its secret. A copy under another key goes with it. Another account
 * there must neither be deleted nor take over, so it is skipped from now on.
 */
function retireOthers(others: JazzSlot[], inUse: Slot): void {
  for (const { slot, skip } of others) {
    if (slot === inUse || inUse.read() === null || slot.read() === null) continue
    if (attempt(() => loadFrom(inUse) === loadFrom(slot))) slot.write(null)
    else skip.write('true')
  }
}
