import { storeFailed, type Report } from '../../common/events.js'
import { invalidOption } from '../../common/options.js'
import { reject, type Rejection } from '../../common/result.js'
import { foldId } from '../../common/user-id.js'
import type { CredentialReader } from '../credentials/credential-reader.js'
import type { RevocationSource } from '../revocations/check.js'
import type { StoreOperations } from '../revocations/store.js'
import type { RecheckSignals } from './recheck-signals.js'

type RevokeSettings = RevocationSource & { report: Report; signals: RecheckSignals }

export async function revokeToken(
  token: unknown,
  reader: CredentialReader,
  config: RevokeSettings,
): Promise<void> {
  const store = requireStore('revokeToken', config)
  // Verified first, or anyone could block another's token by forging its `jti`.
  const caller = await reader.identify(token)
  if (caller.kind === 'token') {
    const { fingerprint, acceptedUntil } = caller
    await write(store.revokeToken(fingerprint, acceptedUntil, config.clock.now()), config)
    return config.signals.notifyToken(caller.result)
  }
  if (caller.kind !== 'refused') {
    throw toError(reject('invalid-credential', 'Only a token can be revoked, not a key or secret'))
  }
  // Signing out with a token that has just run out is no failure.
  if (caller.result.code !== 'expired') throw toError(caller.result)
}

export async function revokeUser(id: string, config: RevokeSettings): Promise<void> {
  const store = requireStore('revokeUser', config)
  // A server of an older release reads only the entry that is spelled as the token's id.
  for (const spelling of new Set([foldId(id), id])) {
    await write(store.revokeUser(spelling, config.clock.now()), config)
  }
  config.signals.notify(id)
}

function requireStore(method: string, { revocations }: RevokeSettings): StoreOperations {
  if (revocations) return revocations
  throw invalidOption(`${method} needs the revocations option: memoryStore() or redisStore()`)
}

async function write(pending: Promise<void>, { report }: RevokeSettings): Promise<void> {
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
