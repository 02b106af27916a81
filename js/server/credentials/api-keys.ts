import { addon } from '../../addon/binding.js'
import { checkOptionNames, checkText } from '../../common/options.js'
import { readSetting } from '../../common/settings.js'

/** What `generateApiKey` makes. */
export interface ApiKey {
  /** Show it to its owner once, and store it nowhere. */
  key: string
  /** Store it. `apiKeys.find` gets this hash whenever a caller sends the key. */
  hash: string
  /** The prefix and the last four characters, to tell keys apart in a list. */
  hint: string
}

/**
 * Makes an API key: the prefix and 32 random base64url characters.
 *
 * @example
 * const { key, hash, hint } = generateApiKey({ prefix: 'ar_live_' })
 */
export function generateApiKey(options: { prefix: string }): ApiKey {
  checkOptionNames('generateApiKey', options, ['prefix'])
  return addon.generateApiKey(readSetting('prefix', options.prefix))
}

/**
 * The hash under which an API key is stored: SHA-256 of the whole key, in hex.
 *
 * @example
 * await db.query('update api_keys set revoked_at = now() where hash = $1', [hashApiKey(leakedKey)])
 */
export function hashApiKey(key: string): string {
  return addon.hashApiKey(checkText('key', key))
}
