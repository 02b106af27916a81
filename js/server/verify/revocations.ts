import { checkText, invalidOption } from '../../common/options.js'
import { reject, type Rejection } from '../../common/result.js'
import type { Configuration } from './configuration.js'
import { storeFailed } from '../../common/events.js'
import { failAs } from '../store/failure.js'
import type { RevocationState, StoreOperations } from '../store/store.js'
import type { TokenCaller } from './callers.js'
import type { CredentialReader } from './credential-reader.js'

const readFailed = failAs('Could not read revocations')

/** `id` is the one that the token passes as. Gives nothing at once without `revocations`. */
export function readRevocations(
  { fingerprint }: TokenCaller,
  id: string,
  { revocations, clock }: Configuration,
): Promise<RevocationState> | undefined {
  return revocations?.findRevocations(fingerprint, id, clock.now()).catch(readFailed)
}

export const tokenRevoked = (): Rejection => reject('revoked', 'Token has been revoked')

export function judgeRevocations(
  { issuedAt }: TokenCaller,
  state: RevocationState | undefined,
): Rejection | undefined {
  if (!state) return undefined
  const { userRevokedAt } = state
  const isNewer = userRevokedAt === null || (issuedAt !== null && issuedAt > userRevokedAt)
  return isNewer && !state.tokenRevoked ? undefined : tokenRevoked()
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
