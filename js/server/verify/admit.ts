// Whether a known caller passes: the route's rules, then the app's stores. None of this is cached.
import { reject, type AuthMode, type AuthResult, type Rejection } from '../../common/result.js'
import type { Configuration } from './configuration.js'
import { storeFailed } from '../../common/events.js'
import type { Guard } from './guard-options.js'
import { judgeApiKey } from './api-key-record.js'
import type { Caller, TokenCaller } from './callers.js'
import { checkRevocations } from './revocations.js'

const MODE_IN_WORDS: Record<AuthMode, string> = {
  'local-first': 'Local-first tokens',
  anonymous: 'Anonymous users',
  external: "Providers' tokens",
  'api-key': 'API keys',
  service: 'Service secrets',
}

/** Gives a promise only where it has to ask a store. */
export function admit(
  caller: Caller,
  guard: Guard,
  config: Configuration,
): AuthResult | Promise<AuthResult> {
  if (caller.kind === 'refused') return caller.result
  const mode = caller.kind === 'unchecked-api-key' ? 'api-key' : caller.result.authMode
  if (!guard.allow.includes(mode)) {
    return reject('mode-not-allowed', `${MODE_IN_WORDS[mode]} are not accepted here`)
  }
  if (caller.kind === 'unchecked-api-key') return admitApiKey(caller.hash, guard, config)
  if (caller.kind === 'service') return caller.result
  const asksApp = caller.result.provider === null && config.localFirst?.checkAccepted
  return asksApp || config.revocations ? admitToken(caller, config) : caller.result
}

async function admitToken(token: TokenCaller, config: Configuration): Promise<AuthResult> {
  return (await checkRevocations(token, config)) ?? (await askApp(token, config)) ?? token.result
}

function askApp(
  { result }: TokenCaller,
  { localFirst }: Configuration,
): Promise<Rejection | undefined> | undefined {
  return result.provider === null ? localFirst?.checkAccepted?.(result.id) : undefined
}

async function admitApiKey(
  hash: string,
  { apiKeyScopes }: Guard,
  { apiKeys, clock, report }: Configuration,
): Promise<AuthResult> {
  let record: unknown
  try {
    record = await apiKeys?.find(hash)
  } catch (error) {
    return storeFailed(report, 'apiKeys.find failed', error)
  }
  const now = clock.now()
  try {
    return judgeApiKey(record, apiKeyScopes, now)
  } catch (error) {
    const message = `apiKeys.find returned a malformed record: ${(error as Error).message}`
    return storeFailed(report, message, error)
  }
}
