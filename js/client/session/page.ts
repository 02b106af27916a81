// What a session needs of a browser page. Servers and React Native have none.
import { guestIdCookie } from '../../common/cookie-wire.js'
import { ignore } from '../queue.js'
import { createLocks } from './lock.js'
import { parseObject, type TabLogin } from './record/format.js'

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
  const tabStorage = unlessBlocked(() => window?.sessionStorage)
  const tabLoginKey = `local-first-identity:v1:login:${encodeURIComponent(appId)}`
  const cookieNames = [`__Host-${guestIdCookie(appId)}`, guestIdCookie(appId)]
  // A sibling subdomain can set the plain one, so that counts only if the server may be using it.
  let namesInUse = cookieNames
  const isHidden = (): boolean => !!document?.hidden
  let tabLoginText = unlessBlocked(() => tabStorage?.getItem(tabLoginKey))

  function writeCookie(name: string, id: string, seconds: number): void {
    const secure = name.startsWith('__Host-') ? '; Secure' : ''
    if (!document || !cookieNames.includes(name)) return
    document.cookie = `${name}=${id}; Path=/; SameSite=Lax; Max-Age=${seconds}${secure}`
  }

  return {
    isHidden,
    ...createLocks(navigator?.locks, `local-first-identity:${appId}:`, isHidden),

    remembersTabLogin: !!tabStorage,
    tabLogin: parseObject(tabLoginText) as TabLogin | undefined,
    saveTabLogin(tabLogin: TabLogin | undefined): void {
      const text = JSON.stringify(tabLogin ?? null)
      if (text !== tabLoginText)
        unlessBlocked(() => tabStorage?.setItem(tabLoginKey, (tabLoginText = text)))
    },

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

    /** Listens for the life of the page. With `onWake`, the user is back, or the network is. */
    watch({ onWake, onUnload }: Record<'onWake' | 'onUnload', () => void>): void {
      if (!document) return
      window?.addEventListener?.('pagehide', onUnload)
      for (const type of ['online', 'focus']) window?.addEventListener?.(type, onWake)
      document.addEventListener('visibilitychange', () => document.hidden || onWake())
      // Firefox asks the user. The others decide by themselves, by how much the site is used.
      if (!navigator?.userAgent.includes('Firefox/')) navigator?.storage?.persist?.().catch(ignore)
    },
  }
}
