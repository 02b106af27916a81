import {
  ACCOUNT_HEADER,
  ACCOUNT_TAG_HEADER,
  ACCOUNT_TAG_PREFIX,
  accountTag,
  accountTagCookie,
} from '../../../common/account-wire.js'
import { isInBrowser, isPageOrigin } from './origins.js'

// The cookie is written anew for each request, and only has to last until that one is on its way.
const COOKIE_SECONDS = 10
// A provider may give a new token for each request, and many cookies would push the app's own out.
const MAX_COOKIES = 10

interface Outgoing {
  url: string
  headers: Headers
  credentials: RequestCredentials | undefined
}

/**
 * Tells the server which account the page shows, by the carrier that the app notices least. In a
 * browser, a header of our own would need a CORS setting, also at wherever a redirect leads.
 */
export function tagAccount(id: string, token: string, { url, headers, credentials }: Outgoing) {
  const tag = accountTag(id)
  if (!isInBrowser()) return headers.set(ACCOUNT_HEADER, tag)
  const sendsCookies = credentials !== 'omit' && isPageOrigin(url)
  if (sendsCookies && setCookie(`${accountTagCookie(token)}=${tag}`)) return
  // The app's own value must arrive as it is, so such a request goes without a tag.
  if (!headers.has(ACCOUNT_TAG_HEADER)) headers.set(ACCOUNT_TAG_HEADER, tag)
}

/** Answers false in a worker, where cookies are blocked, and while there are too many. */
function setCookie(pair: string): boolean {
  try {
    if (document.cookie.split(ACCOUNT_TAG_PREFIX).length > MAX_COOKIES) return false
    document.cookie = `${pair}; Path=/; SameSite=Strict; Max-Age=${COOKIE_SECONDS}`
    return document.cookie.includes(pair)
  } catch {
    return false
  }
}
