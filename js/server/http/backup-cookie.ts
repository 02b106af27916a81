// The cookie that keeps a guest's secret through a browser's purge of all that scripts have stored.
// It goes to the link route alone, so it can't be a `__Host-` cookie, and a sibling subdomain can
// plant one of the same name. It counts only for the guest whom the id cookie names.
import { addon } from '../../addon/binding.js'
import { isRecord } from '../../common/options.js'

/** What a page sends to have its backup set. */
export interface Backup {
  secret: string
  /** The link route's path as the browser sees it, which a proxy or a router may hide from us. */
  path: string
}

// The last character holds four bits of the secret, and two that must be zero.
const SECRET = /^[\w-]{42}[AEIMQUYcgkosw048]$/
// A semicolon would end the attribute, and browsers ignore a longer one.
const COOKIE_PATH = /^\/[!-:<-~]{0,1023}$/

export const isSecretOf = (id: string, text: unknown): text is string =>
  typeof text === 'string' && SECRET.test(text) && addon.deriveUserId(text) === id

export const isBackupOf = (id: string, given: unknown): given is Backup =>
  isRecord(given) &&
  isSecretOf(id, given.secret) &&
  typeof given.path === 'string' &&
  COOKIE_PATH.test(given.path)
