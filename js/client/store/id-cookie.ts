// The readable cookie that names a guest. The server takes their other cookies only beside it, so
// deleting it ends those too, with no network.
import { guestIdCookie } from '../../common/cookie-wire.js'
import { attempt } from '../attempt.js'

/** The first is for a secure page. */
export const idCookieNames = (appId: string): string[] =>
  ['__Host-', ''].map((prefix) => prefix + guestIdCookie(appId))

export function writeIdCookie(name: string, id: string, seconds: number): void {
  const secure = name.startsWith('__Host-') ? '; Secure' : ''
  const cookie = `${name}=${id}; Path=/; SameSite=Lax; Max-Age=${seconds}${secure}`
  attempt(() => (document.cookie = cookie))
}

/** Whatever drops a secret calls this, or the backup cookie could bring that guest back. */
export const deleteIdCookie = (appId: string): void =>
  idCookieNames(appId).forEach((name) => writeIdCookie(name, '', 0))
