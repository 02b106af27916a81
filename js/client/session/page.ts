// What a session needs of a browser page. Servers and React Native have none.
import { guestIdCookie } from '../../common/cookie-wire.js'
import { ignore } from '../queue.js'
import { startTimer } from '../timers.js'
import type { Note } from './decide/state.js'
import { createLocks } from './lock.js'
import { parseObject } from './record.js'

// Far longer than that takes on a busy device.
export const CLAIM_SECONDS = 5

export type Page = ReturnType<typeof openPage>

/** Browsers throw where the user or a sandbox blocks storage. */
function unlessBlocked<T>(use: () => T): T | undefined {
  try {
    return use()
  } catch {
    return undefined
  }
}

export function openPage(appId: string, linkUrl: string) {
  const { window } = globalThis as { window?: Partial<Window> }
  const { document, navigator, location } = window ?? {}
  const notes = unlessBlocked(() => window?.sessionStorage)
  const noteKey = `local-first-identity:v1:login:${encodeURIComponent(appId)}`
  const cookieNames = [`__Host-${guestIdCookie(appId)}`, guestIdCookie(appId)]
  // A sibling subdomain can set the plain one, so that counts only if the server may be using it.
  let namesInUse = cookieNames
  const locks = navigator?.locks
  const lockName = (name: string) => `local-first-identity:${appId}:${name}`
  const claims = new Map<string, () => void>()
  let noteText = unlessBlocked(() => notes?.getItem(noteKey))

  function writeCookie(name: string, id: string, seconds: number): void {
    const secure = name.startsWith('__Host-') ? '; Secure' : ''
    if (!document || !cookieNames.includes(name)) return
    document.cookie = `${name}=${id}; Path=/; SameSite=Lax; Max-Age=${seconds}${secure}`
  }

  return {
    hasNotes: !!notes,
    note: parseObject(noteText) as Note | undefined,
    saveNote(note: Note | undefined): void {
      const text = JSON.stringify(note ?? null)
      if (text !== noteText) unlessBlocked(() => notes?.setItem(noteKey, (noteText = text)))
    },
    isHidden: (): boolean => !!document?.hidden,

    /** The page can read only the cookies of its own host. */
    hasCookies: !!unlessBlocked(
      () => document && new URL(linkUrl, document.baseURI).hostname === location?.hostname,
    ),
    cookieId(): string | undefined {
      const cookies = `; ${unlessBlocked(() => document?.cookie)}`
      return namesInUse.map((name) => cookies.split(`; ${name}=`)[1]?.split(';')[0]).find(Boolean)
    },
    setCookie(name: string, id: string, seconds: number): void {
      namesInUse = [name]
      writeCookie(name, id, seconds)
    },
    deleteCookie: (): void => cookieNames.forEach((name) => writeCookie(name, '', 0)),

    ...createLocks(locks, lockName(''), () => !!document?.hidden),

    /** Holds a name for `CLAIM_SECONDS` or until `release`. Answers false if another tab has it. */
    claim: (name: string): Promise<boolean> =>
      new Promise((resolve) => {
        if (!locks) return resolve(true)
        async function hold(lock: Lock | null): Promise<void> {
          resolve(!!lock)
          if (!lock) return
          await new Promise<void>((release) => {
            claims.set(name, release)
            startTimer(CLAIM_SECONDS, release)
          })
          claims.delete(name)
        }
        locks.request(lockName(name), { ifAvailable: true }, hold).catch(() => resolve(true))
      }),
    release: (name: string): void => claims.get(name)?.(),

    /** Listens for the life of the page. With `wake`, the user is back, or the network is. */
    watch(tell: (type: 'wake' | 'unload') => void): void {
      if (!document) return
      window?.addEventListener?.('pagehide', () => tell('unload'))
      for (const type of ['online', 'focus']) window?.addEventListener?.(type, () => tell('wake'))
      document.addEventListener('visibilitychange', () => document.hidden || tell('wake'))
      // Firefox asks the user. The others decide by themselves, by how much the site is used.
      if (!navigator?.userAgent.includes('Firefox/')) navigator?.storage?.persist?.().catch(ignore)
    },
  }
}
