// Whether a token, or all tokens of its user, have been revoked.
import { reject, type Rejection } from '../../common/result.js'
import { failAs } from '../../common/store-failure.js'
import { foldId } from '../../common/user-id.js'
import type { Shutdown } from '../async/shutdown.js'
import type { RevocationState, StoreOperations } from './store.js'

export interface RevocationSource {
  revocations: StoreOperations | undefined
  clock: { now(): number }
  shutdown: Shutdown
}

interface RevocableToken {
  fingerprint: string
  issuedAt: number | null
}

const readFailed = failAs('Could not read revocations')

/** `id` is the guest or account that the token belongs to. Gives undefined if there is no store. */
export function readRevocations(
  { fingerprint }: RevocableToken,
  id: string,
  { revocations, clock, shutdown }: RevocationSource,
): Promise<RevocationState> | undefined {
  if (!revocations) return undefined
  const find = (spelling: string) =>
    shutdown.run(() => revocations.findRevocations(fingerprint, spelling, clock.now()))
  if (foldId(id) === id) return find(id).catch(readFailed)
  // Older releases stored a UUID in the letter case that they were given.
  return Promise.all([find(foldId(id)), find(id)]).then(
    ([one, other]) => ((one.userRevokedAt ?? 0) > (other.userRevokedAt ?? 0) ? one : other),
    readFailed,
  )
}

export const tokenRevoked = (): Rejection => reject('revoked', 'Token has been revoked')

export function judgeRevocations(
  { issuedAt }: RevocableToken,
  state: RevocationState | undefined,
): Rejection | undefined {
  if (!state) return undefined
  const { userRevokedAt } = state
  const isNewer = userRevokedAt === null || (issuedAt !== null && issuedAt > userRevokedAt)
  return isNewer && !state.tokenRevoked ? undefined : tokenRevoked()
}
