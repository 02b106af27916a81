// Reads many keys from their primaries, in as few commands as the Redis at hand allows.
import { readText, type ClusterMap, type RedisCommands } from './redis-client.js'
import { slotOf } from './redis-slot.js'

/** Gives the values in the order of the keys, and '' for a key that isn't there. */
export type ReadKeys = (keys: string[]) => Promise<string[]>

// A client may answer a plain read from a replica or its own cache, but always sends a script to the
// primary. Scripts go as text: EVALSHA's hash is hardly shorter, and needs one more right in an ACL.
const READ_ONE = `return redis.call('GET', KEYS[1]) or ''`
const READ_DECLARED = `return redis.call('MGET', unpack(KEYS))`
// A cluster refuses a command that names keys of two slots, but a script may read all that its
// node serves. It fails for a key that has moved or is moving, so it never misses one.
const READ_ON_NODE = `for i, key in ipairs(ARGV) do ARGV[i] = redis.call('GET', key) end return ARGV`
const ECHO_KEY = `return KEYS[1]`

const SINGLY_FOR_MS = 10_000

/** `ownPrefix` starts every key that will be read. */
export function createKeyReader(redis: RedisCommands, ownPrefix: string): ReadKeys {
  const { cluster, getMany = (keys) => redis.evaluate(READ_DECLARED, keys, []) } = redis
  const readTogether: ReadKeys = cluster
    ? createClusterReader(redis, cluster, ownPrefix)
    : async (keys) => readValues(await getMany(keys), keys.length)
  const readSingly: ReadKeys = (keys) =>
    Promise.all(keys.map(async (key) => readText(await redis.evaluate(READ_ONE, [key], []))))

  // Redis may refuse to read many keys at once, because of an ACL, a host's rules or a migrating
  // slot. A script on one key works everywhere, and a cluster client follows its redirection and
  // updates its map.
  let refusedAt = -Infinity
  return async (keys) => {
    if (performance.now() - refusedAt < SINGLY_FOR_MS) return readSingly(keys)
    try {
      return await readTogether(keys)
    } catch {
      const values = await readSingly(keys)
      refusedAt = performance.now()
      return values
    }
  }
}

function createClusterReader(redis: RedisCommands, map: ClusterMap, ownPrefix: string): ReadKeys {
  // A client adds its `keyPrefix` only to keys that a script declares, so ask what it would add.
  let clientPrefix: string | undefined
  async function findClientPrefix(): Promise<string> {
    const sent = `${ownPrefix}prefix`
    const arrived = readText(await redis.evaluate(ECHO_KEY, [sent], []))
    if (arrived.endsWith(sent) && !arrived.includes('\ufffd')) return arrived.slice(0, -sent.length)
    throw new Error('The Redis client changes keys in an unknown way')
  }

  return async (keys) => {
    clientPrefix ??= await findClientPrefix()
    const shares = new Map<unknown, { names: string[]; places: number[] }>()
    for (const [place, key] of keys.entries()) {
      const name = clientPrefix + key
      const primary = map.primaryOf(slotOf(name))
      let share = shares.get(primary)
      if (!share) shares.set(primary, (share = { names: [], places: [] }))
      share.names.push(name)
      share.places.push(place)
    }

    const values = new Array<string>(keys.length)
    await Promise.all(
      Array.from(shares, async ([primary, { names, places }]) => {
        const node = await map.connectTo(primary)
        const found = readValues(await node.evaluate(READ_ON_NODE, [], names), names.length)
        for (const [index, value] of found.entries()) values[places[index]!] = value
      }),
    )
    return values
  }
}

function readValues(reply: unknown, count: number): string[] {
  if (!Array.isArray(reply) || reply.length !== count) {
    throw new Error(`The Redis client did not give ${count} values`)
  }
  return reply.map((value) => (value === null ? '' : readText(value)))
}
