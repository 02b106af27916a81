// Batches the revocation look-ups of requests that arrive together into one read with one deadline.
import { createBatcher } from '../async/batch.js'
import type { StoreDeadline } from '../async/deadline.js'
import { afterThisTurnsChecks } from '../checks/index.js'
import type { ReadKeys } from './redis-reads.js'
import type { StoreOperations } from './store.js'

type Question = [fingerprint: string, id: string]
type Answer = [tokenValue: string, userValue: string]
type KeyOf = (kind: 'token' | 'user', name: string) => string

// That makes up to 1,000 keys. Redis serves nobody else during a read, and Lua unpacks at most 8,000.
const MOST_REQUESTS_IN_A_BATCH = 500

export function createRevocationFinder(
  readKeys: ReadKeys,
  keyOf: KeyOf,
  inTime: StoreDeadline,
): StoreOperations['findRevocations'] {
  const ask = createBatcher<Question, Answer>(
    async (questions) => {
      const keys: string[] = []
      const places = { token: new Map<string, number>(), user: new Map<string, number>() }
      function placeOf(kind: 'token' | 'user', name: string): number {
        let place = places[kind].get(name)
        if (place === undefined) places[kind].set(name, (place = keys.push(keyOf(kind, name)) - 1))
        return place
      }
      const pairs = questions.map(([token, id]) => [placeOf('token', token), placeOf('user', id)])
      const values = await inTime(() => readKeys(keys), questions.length)
      return pairs.map(([token, user]) => [values[token!]!, values[user!]!])
    },
    MOST_REQUESTS_IN_A_BATCH,
    afterThisTurnsChecks,
  )

  return async (fingerprint, id) => {
    const [token, user] = await ask([fingerprint, id])
    // Read here, so that one user's broken entry fails no other request of the batch.
    return { tokenRevoked: token !== '', userRevokedAt: readTime(user) }
  }
}

function readTime(stored: string): number | null {
  if (stored === '') return null
  if (/^\d+(\.\d+)?$/.test(stored)) return Number(stored)
  throw new Error("A user's revocation in Redis holds something other than a time")
}
