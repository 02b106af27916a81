import { checkText, invalidOption } from '../../common/options.js'
import { reject, type Rejection } from '../../common/result.js'
import type { Configuration } from './configuration.js'
import { storeFailed } from '../../common/events.js'
import type { StoreOperations } from '../store/store.js'
import type { TokenCaller } from './callers.js'
import type { CredentialReader } from './credential-reader.js'

export async function checkRevocations(
  { fingerprint, issuedAt, result }: TokenCaller,
  { revocations, clock, report }: Configuration,
): Promise<Rejection | undefined> {
  if (!revocations) return undefined
  const now = clock.now()
  try {
    const { tokenRevoked, userRevokedAt } = await revocations.findRevocations(
      fingerprint,
      result.id,
      now,
    )
    const isNewer = userRevokedAt === null || (issuedAt !== null && issuedAt > userRevokedAt)
    return isNewer && !tokenRevoked ? undefined : reject('revoked', 'Token has been revoked')
  } catch (error) {
    return storeFailed(report, 'Could not read revocations', error)
  }
}

export async function revokeToken(
  token: unknown,
  reader: CredentialReader,
  config: Configuration,
): Promise<void> {
  const store = requireStore('revokeToken', config)
  // Verified first, or anyone could block another's token by forging its `jti`.
  const caller = await reader.identify(token, false)
  if (caller.kind === 'token') {
    const { fingerprint, acceptedUntil } = caller
    return write(store.revokeToken(fingerprint, acceptedUntil, config.clock.now()), config)
  }
  if (caller.kind !== 'refused') {
    throw toError(reject('invalid-credential', 'Only a token can be revoked, not a key or secret'))
  }
  // Signing out with a token that has just run out is no failure.
  if (caller.result.code !== 'expired') throw toError(caller.result)
}

export async function revokeUser(id: string, config: Configuration): Promise<void> {
  const store = requireStore('revokeUser', config)
  return write(store.revokeUser(checkText('The user id', id), config.clock.now()), config)
}

function requireStore(method: string, { revocations }: Configuration): StoreOperations {
  if (revocations) return revocations
  throw invalidOption(`${method} needs the revocations option: memoryStore() or redisStore()`)
}

async function write(pending: Promise<void>, { report }: Configuration): Promise<void> {
  try {
    await pending
  } catch (cause) {
    const message = 'The revocation could not be stored'
    throw toError({ ...storeFailed(report, message, cause), error: message }, { cause })
  }
}

function toError({ code, error }: Rejection, options?: ErrorOptions): Error {
  return Object.assign(new Error(error, options), { code })
}
