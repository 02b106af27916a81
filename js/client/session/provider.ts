import type { SessionProvider } from '../../common/session-wire.js'
import { readProviderToken } from '../provider-token.js'
import { within } from '../timers.js'
import type { Login } from './record/state.js'

export const PROVIDER_TIMEOUT_SECONDS = 10

// Claims that differ from one token of a login to the next.
const PER_TOKEN_CLAIM = /^(exp|iat|nbf|jti|nonce|uti|rh|aio|\w+_hash)$/

export const callProvider = <T>(call: () => T | Promise<T>): Promise<T> =>
  within(PROVIDER_TIMEOUT_SECONDS, 'The provider', async () => call())

export function readLogin(provider: SessionProvider, answer: string | null): Login | null {
  const jwt = readProviderToken('provider.getToken', answer)
  if (!jwt) return null
  // Supabase has `session_id` for `sid`. A token with `act` is an impersonation.
  const { iss = '', sub = '', act, exp, session_id, sid = session_id, auth_time } = jwt.claims
  const authTime = auth_time ?? provider.authTimeOf?.(jwt.token)
  // Only the server knows which claim names the user where `sub` doesn't, so all of them count.
  const lasting = Object.entries(jwt.claims).filter(([name]) => !PER_TOKEN_CLAIM.test(name))
  const claims = sub ? undefined : JSON.stringify(lasting.sort(([a], [b]) => (a < b ? -1 : 1)))
  return {
    name: { key: JSON.stringify([iss, sub, act == null]), claims, sid, authTime },
    token: jwt.token,
    expiresAt: typeof exp === 'number' ? exp : Infinity,
    subject: [iss, sub].join('\n'),
  }
}
