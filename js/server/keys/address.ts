// Which addresses we fetch keys from. Only configuration and a discovery document ever name one.
import { invalidOption } from '../../common/options.js'
import { readSetting } from '../../common/settings.js'

export function readAddress(name: string, value: unknown): URL {
  const text = readSetting(name, value instanceof URL ? value.href : value)
  if (!/^https?:\/\/\S+$/i.test(text) || !URL.canParse(text)) {
    throw invalidOption(`${name} must be a whole address, starting with https://`)
  }
  const url = new URL(text)
  if (url.username || url.password) {
    throw invalidOption(`${name} must hold no user name or password; add them in a fetch option`)
  }
  return url
}

/** An address that paths are appended to, so without a final slash. */
export function readBaseAddress(name: string, value: unknown): string {
  const url = readAddress(name, value)
  if (url.search || url.hash) throw invalidOption(`${name} must have no query or fragment`)
  return url.origin + url.pathname.replace(/\/+$/, '')
}

/** `URL` has already brought every spelling of an IP address into this form. */
export const isLoopback = ({ hostname }: URL): boolean =>
  hostname === 'localhost' || hostname === '[::1]' || /^127(\.\d+){3}$/.test(hostname)

/** Whoever can change the keys on their way can sign in as anyone. */
export function checkHttps(url: URL, allowsHttp: boolean): URL {
  if (url.protocol === 'https:' || allowsHttp) return url
  throw invalidOption(`${forLog(url)} is not HTTPS; on a network that you trust, set allowHttp`)
}

/** Without the query, which may hold a secret. */
export const forLog = (url: URL): string => `${url.protocol}//${url.host}${url.pathname}`
