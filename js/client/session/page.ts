// What a session needs of a browser page. Servers and React Native have none.
import { attempt } from '../attempt.js'
import { ignore } from '../queue.js'
import { idCookieNames, writeIdCookie } from '../store/id-cookie.js'
import { createLocks } from './lock.js'
import { parseObject, type TabLogin } from './record/format.js'

export type Page = ReturnType<typeof openPage>

export function openPage(appId: string, linkUrl: string) {
  const { window } = globalThis as { window?: Partial<Window> }
  const { document, navigator, location } = window ?? {}
  const tabStorage = attempt(() => window?.sessionStorage)
  const tabLoginKey = `local-first-identity:v1:login:${encodeURIComponent(appId)}`
  const cookieNames = idCookieNames(appId)
  // A sibling subdomain can set the plain one, so that counts only if the server may be using it.
  let namesInUse = cookieNames
  const isHidden = (): boolean => !!document?.hidden
  let tabLoginText = attempt(() => tabStorage?.getItem(tabLoginKey))
  const link = attempt(() => document && new URL(linkUrl, document.baseURI))

  return {
    isHidden,
    ...createLocks(navigator?.locks, `local-first-identity:${appId}:`, isHidden),

    remembersTabLogin: !!tabStorage,
    tabLogin: parseObject(tabLoginText) as TabLogin | undefined,
    saveTabLogin(tabLogin: TabLogin | undefined): void {
      const text = JSON.stringify(tabLogin ?? null)
      if (text !== tabLoginText)
        attempt(() => tabStorage?.setItem(tabLoginKey, (tabLoginText = text)))
    },

    /** The link route's path. Missing on another host, whose cookies the page can't read. */
    cookiePath: link?.hostname === location?.hostname ? link?.pathname : undefined,
    cookieId(): string | undefined {
      const cookies = `; ${attempt(() => document?.cookie)}`
      return namesInUse.map((name) => cookies.split(`; ${name}=`)[1]?.split(';')[0]).find(Boolean)
    },
    /** Without `id`, the server has written the cookie. */
    setCookie(name: string, id: string | undefined, seconds: number): void {
      namesInUse = [name]
      if (id && cookieNames.includes(name)) writeIdCookie(name, id, seconds)
    },

    /** Listens for the life of the page. With `onWake`, the user is back, or the network is. */
    watch(onWake: () => void, onUnload: () => void): void {
      if (!document) return
      window?.addEventListener?.('pagehide', onUnload)
      for (const type of ['online', 'focus']) window?.addEventListener?.(type, onWake)
      document.addEventListener('visibilitychange', () => document.hidden || onWake())
      // Firefox asks the user. The others decide by themselves, by how much the site is used.
      if (!navigator?.userAgent.includes('Firefox/')) navigator?.storage?.persist?.().catch(ignore)
    },
  }
}
