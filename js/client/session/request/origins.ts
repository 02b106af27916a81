/** Whether `fetch` is a browser's, with CORS. Expo gives React Native a `location` too. */
export const isInBrowser = (): boolean =>
  !!globalThis.location?.href && globalThis.navigator?.product !== 'ReactNative'

/** Whether a request to `url` goes to the page's origin or that of `linkUrl`. */
export function isOwnOrigin(url: string, linkUrl: string): boolean {
  if (globalThis.location?.href) return isPageOrigin(url) || originOf(url) === originOf(linkUrl)
  // Outside a page, a relative address means something only to the app's own `fetch`.
  const isPath = /^(?!\/\/)[\w./~%-]*([?#]|$)|^\/\w/.test(url)
  const origin = originInText(url)
  return isPath || (origin !== undefined && origin === originInText(linkUrl))
}

export const isPageOrigin = (url: string): boolean => originOf(url) === originOf(location.href)

function originOf(address: string): string {
  // Not `origin`, which is "null" for every scheme such as `capacitor:`.
  const { protocol, host } = new URL(address, globalThis.document?.baseURI ?? location.href)
  return protocol + host
}

/** React Native's `URL` can't be relied on. Any unusual spelling here is taken for another origin. */
function originInText(url: string): string | undefined {
  const [origin] = /^https?:\/\/[^/?#]+/.exec(url.toLowerCase()) ?? []
  return origin?.replace(origin.startsWith('https') ? /:443$/ : /:80$/, '')
}
