// Later releases must read what this one stores, so the keys and values here never change:
//   <prefix>v1:proof:<fingerprint>   a random mark of the request that used the proof; expires
//   <prefix>v1:token:<fingerprint>   "1"; expires
//   <prefix>v1:user:<id>             Unix seconds in decimal; stays
import { checkOptionNames, invalidOption, kindOf } from '../../common/options.js'
import { checkTimeoutSeconds, createStoreDeadline } from '../async/deadline.js'
import { openClient, readText, type RedisClient } from './redis-client.js'
import { createKeyReader } from './redis-reads.js'
import { createRevocationFinder } from './redis-revocations.js'
import { sealStore, type Store } from './store.js'

export type { RedisClient }

/** For `redisStore`. */
export interface RedisStoreOptions {
  /** Starts every key, to keep apps on one Redis apart. Default `local-first-identity:`. */
  prefix?: string | undefined
  /** How long a request waits for Redis before it gets `store-unavailable`. Default 1. */
  timeoutSeconds?: number | undefined
}

// Each script has one key, so a cluster can run it. Each is safe to repeat, since a client may
// send it again after a lost reply.
// CLAIM gives the stored mark, so a request whose command is sent twice sees that the proof is its own.
const CLAIM = `local holder = redis.call('GET', KEYS[1])
if holder then return holder end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
return ARGV[1]`
// RELEASE deletes only its own mark, since another server may have used the proof before a repeat
// arrives.
const RELEASE = `if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end
return ''`
const KEEP_LONGER = `local left = redis.call('PTTL', KEYS[1])
if left ~= -1 and left < tonumber(ARGV[1]) then redis.call('SET', KEYS[1], '1', 'PX', ARGV[1]) end
return ''`
const KEEP_LATER = `local earlier = tonumber(redis.call('GET', KEYS[1]) or '')
if not (earlier and earlier >= tonumber(ARGV[1])) then redis.call('SET', KEYS[1], ARGV[1]) end
return ''`

// An entry outlives its token by this much, for a server whose clock is behind the writer's.
const CLOCK_MARGIN_SECONDS = 60

/**
 * Keeps used proofs and revocations in Redis, for every server that shares it. The client stays
 * yours to connect and close.
 *
 * @example
 * const client = await createClient({ url }).on('error', console.error).connect()
 * const auth = createAuthenticator({ providers, revocations: redisStore(client) })
 */
export function redisStore(client: RedisClient, options: RedisStoreOptions = {}): Store {
  const redis = openClient(client)
  const { prefix, timeoutSeconds } = readOptions(options)
  const inTime = createStoreDeadline('Redis', timeoutSeconds)
  const key = (kind: 'proof' | 'token' | 'user', name: string) => `${prefix}v1:${kind}:${name}`
  const run = async (script: string, key: string, ...args: string[]) =>
    readText(await redis.evaluate(script, [key], args))

  return sealStore({
    async claimProof(fingerprint, until, now) {
      const mark = crypto.randomUUID()
      const release = () => run(RELEASE, key('proof', fingerprint), mark)
      let claim: Promise<string> | undefined
      try {
        const holder = await inTime(
          () => (claim = run(CLAIM, key('proof', fingerprint), mark, lifeMs(until, now))),
        )
        return holder === mark ? { release: async () => void (await inTime(release)) } : undefined
      } catch (error) {
        // The command may still reach Redis, and a 503 must not use the proof up. On one
        // connection, a release runs after it. Over HTTP or a pool a release may overtake it, so a
        // second one follows.
        if (claim) void Promise.allSettled([release(), claim.then(release)])
        throw error
      }
    },
    async revokeToken(fingerprint, until, now) {
      await inTime(() => run(KEEP_LONGER, key('token', fingerprint), lifeMs(until, now)))
    },
    async revokeUser(id, at) {
      await inTime(() => run(KEEP_LATER, key('user', id), String(at)))
    },
    findRevocations: createRevocationFinder(createKeyReader(redis, prefix), key, inTime),
  })
}

function readOptions(options: RedisStoreOptions): { prefix: string; timeoutSeconds: number } {
  checkOptionNames('redisStore', options, ['prefix', 'timeoutSeconds'])
  const { prefix = 'local-first-identity:', timeoutSeconds = 1 } = options
  if (typeof prefix !== 'string') {
    throw invalidOption(`prefix must be a string, not ${kindOf(prefix)}`)
  }
  return { prefix, timeoutSeconds: checkTimeoutSeconds('timeoutSeconds', timeoutSeconds) }
}

// A duration, so that Redis's own clock doesn't matter. It is capped, since `exp` can be any number.
function lifeMs(until: number, now: number): string {
  const seconds = Math.max(until - now, 0) + CLOCK_MARGIN_SECONDS
  return String(Math.min(Math.ceil(seconds * 1000), Number.MAX_SAFE_INTEGER))
}
