// A browser adds cookies to whatever request another site makes it send. This tells those apart.
import { readHeader, type RequestLike } from './request-parts.js'

/** The headers that decide whether a cookie counts. */
export const COOKIE_HEADERS = ['cookie', 'origin', 'host', 'sec-fetch-site', 'x-forwarded-proto']

export const isSafeMethod = (method: string | undefined): boolean =>
  method === 'GET' || method === 'HEAD' || method === 'OPTIONS'

/** Whether the request can change nothing, so that a cookie counts whichever page has sent it. */
export function onlyReads(request: RequestLike): boolean {
  const { method } = request
  if (readHeader(request, 'upgrade') !== '') return false
  // Bare headers have no method, but a browser sends `Origin` with all that is not a GET or a HEAD.
  return method === undefined ? readHeader(request, 'origin') === '' : isSafeMethod(method)
}

/** `other-host` rests on the `Host` header alone, which a proxy may have changed. */
export function senderOf(
  request: RequestLike,
  trustedOrigins: readonly string[],
): 'own' | 'other-origin' | 'other-host' {
  const origin = readHeader(request, 'origin')
  if (trustedOrigins.includes(origin)) return 'own'
  const site = readHeader(request, 'sec-fetch-site')
  if (site !== '') return site === 'same-origin' || site === 'none' ? 'own' : 'other-origin'
  if (origin === '') return 'own'
  if (!URL.canParse(origin)) return 'other-origin'
  return new URL(origin).host === hostOf(request) ? 'own' : 'other-host'
}

/**
 * Whether the sender's page is on this host, at any port. A trusted origin on another host may
 * write as the guest, but must not get their secret. Plain HTTP has no such boundary to keep.
 */
export function isFromThisHost(request: RequestLike, trustedOrigins: readonly string[]): boolean {
  if (readHeader(request, 'sec-fetch-site') === 'same-origin') return true
  const origin = readHeader(request, 'origin')
  if (origin === '' || !isSecure(request, trustedOrigins)) return true
  return URL.canParse(origin) && new URL(origin).hostname === hostOf(request).replace(/:\d+$/, '')
}

/**
 * Whether the browser can keep `__Host-` cookies here. Then no others count, since a sibling subdomain
 * could have planted them. Browsers send `Sec-Fetch-Site` only to HTTPS and to localhost, so this holds
 * behind any proxy. Safari keeps none on localhost, where an app can trust its own `http:` origin.
 */
export function isSecure(request: RequestLike, trustedOrigins: readonly string[]): boolean {
  if (Object(request.socket).encrypted || request.url?.startsWith('https')) return true
  const namesHttps = (header: string) => readHeader(request, header).startsWith('https')
  if (namesHttps('origin') || namesHttps('x-forwarded-proto')) return true
  if (readHeader(request, 'sec-fetch-site') === '') return false
  return !trustedOrigins.includes(`http://${hostOf(request)}`)
}

function hostOf(request: RequestLike): string {
  const { url = '', rawHeaders } = request
  // HTTP/2 has it in a pseudo-header, and a Fetch `Request` may have it only in its address.
  const host = readHeader(request, 'host') || (rawHeaders && Object(request.headers)[':authority'])
  if (host) return host.toLowerCase()
  return URL.canParse(url) ? new URL(url).host : ''
}
