import { isRecord, kindOf } from '../common/options.js'
import { attempt } from './attempt.js'
import { bytesToHex } from './bytes.js'
import { clientError } from './error.js'
import { fromBase64url } from './text.js'

export interface ProviderToken {
  token: string
  /** Unverified, so for display and renewal only. The server is the one that verifies. */
  claims: Record<string, unknown>
}

/** Reads what the app's function `source` answered. `null` means "not signed in". */
export function readProviderToken(source: string, token: unknown): ProviderToken | null {
  if (token === null) return null
  // `undefined` is what `reply.data?.token` gives when the request failed, so it is not "signed out".
  const isText = typeof token === 'string' && token !== ''
  const claims = isText && attempt(() => decodeClaims(token))
  if (isText && isRecord(claims)) return { token, claims }
  const message = `${source} must give a JWT or null, not ${isText ? 'other text' : kindOf(token)}`
  throw clientError('invalid-provider-token', message)
}

function decodeClaims(token: string): unknown {
  const payload = /^[\w-]+\.([\w-]+)\.[\w-]*$/.exec(token)?.[1] ?? ''
  // Decodes UTF-8 without TextDecoder, which React Native lacks.
  return JSON.parse(decodeURIComponent(bytesToHex(fromBase64url(payload), '%')))
}
