// Accepts or refuses an API key by the record that the app's `find` gave for it.
import { isDate } from '../../common/kinds.js'
import { isRecord, kindOf } from '../../common/options.js'
import { reject, type AuthResult } from '../../common/result.js'
import { secretResult } from './callers.js'

/** Throws where the record is malformed: a date that can't be read must not count as none. */
export function judgeApiKey(record: unknown, now: number): AuthResult {
  if (record === null || record === undefined) {
    return reject('invalid-credential', 'API key is not known')
  }
  if (!isRecord(record)) throw new TypeError(`The record is ${kindOf(record)}, not an object`)
  const { userId } = record
  if (typeof userId !== 'string' || userId === '') {
    throw new TypeError(`userId must be a non-empty string, not ${kindOf(userId)}`)
  }
  const scopes = readScopes(record.scopes ?? [])
  const expiresAt = readDate(record, 'expiresAt')
  if (readDate(record, 'revokedAt') !== null) return reject('revoked', 'API key has been revoked')
  if (expiresAt !== null && now >= expiresAt) return reject('expired', 'API key has expired')
  return secretResult('api-key', userId, scopes, expiresAt)
}

function readScopes(scopes: unknown): string[] {
  if (Array.isArray(scopes) && scopes.every((scope) => typeof scope === 'string')) return scopes
  throw new TypeError('scopes must be a list of strings')
}

/** In Unix seconds. */
function readDate(record: Record<string, unknown>, name: string): number | null {
  const date = record[name]
  if (date === undefined) {
    // SQL gives `revoked_at`, or folds an unquoted alias to `revokedat`.
    const fold = (key: string): string => key.replaceAll('_', '').toLowerCase()
    const misnamed = Object.keys(record).find((key) => key !== name && fold(key) === fold(name))
    if (misnamed) throw new TypeError(`The record has ${misnamed}, which must be called ${name}`)
  }
  if (date === undefined || date === null) return null
  if (isDate(date) && !Number.isNaN(date.getTime())) return date.getTime() / 1000
  throw new TypeError(`${name} must be a valid Date or null, not ${kindOf(date)}`)
}
