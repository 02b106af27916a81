// Adapts node-redis, ioredis and Upstash to the few commands that the store sends.
import { isBytes } from '../../common/kinds.js'
import { invalidOption, isRecord, kindOf } from '../../common/options.js'

/** A client or cluster client of node-redis (`redis`) or of `ioredis`, or one of `@upstash/redis`. */
export interface RedisClient {
  eval(script: string, ...rest: never[]): unknown
}

export interface RedisCommands {
  evaluate(script: string, keys: string[], args: string[]): Promise<unknown>
  /** `MGET`, unless the client might answer it from a replica or its own cache. */
  getMany: ((keys: string[]) => Promise<unknown>) | undefined
  /** Only a cluster client has it. */
  cluster: ClusterMap | undefined
}

/** The client's idea of a cluster, which may be out of date. */
export interface ClusterMap {
  /** The same value for all slots of one primary. */
  primaryOf(slot: number): unknown
  /** Its commands go straight to that primary, and follow no redirection. */
  connectTo(primary: unknown): Promise<RedisCommands>
}

interface Ioredis {
  eval(script: string, keyCount: number, rest: string[]): Promise<unknown>
  mget?(keys: string[]): Promise<unknown>
  isCluster?: boolean
  slots: (string[] | undefined)[]
  nodes(role: 'master'): Ioredis[]
  options: { host: string; port: number }
}

interface NodeRedis {
  eval(script: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>
  mGet?(keys: string[]): Promise<unknown>
  options?: object
  clientSideCache?: object
  slots: ({ master: unknown } | undefined)[]
  nodeClient?(node: unknown): NodeRedis | Promise<NodeRedis>
  /** Only version 4 has it. */
  commandsExecutor?: unknown
  /** As a cluster client has it. */
  sendCommand(firstKey: string | undefined, isReadOnly: boolean, words: string[]): Promise<unknown>
}

interface Upstash {
  eval(script: string, keys: string[], args: string[]): Promise<unknown>
}

export function openClient(client: unknown): RedisCommands {
  const has = (method: string) => isRecord(client) && typeof client[method] === 'function'
  const unfit = isRecord(client) ? findUnfitForm(client) : undefined
  if (unfit) throw invalidOption(`redisStore can't use ${unfit}`)
  if (has('eval') && has('defineCommand')) return fromIoredis(client as Ioredis)
  if (has('eval') && has('evalSha')) return fromNodeRedis(client as NodeRedis)
  if (has('eval') && has('createScript')) return fromUpstash(client as Upstash)
  const given = has('then') ? 'a promise; await it first' : kindOf(client)
  throw invalidOption(
    `redisStore takes a client of node-redis, ioredis or @upstash/redis, not ${given}`,
  )
}

/** Names an object that has a client's methods, but whose commands return no promise of a reply. */
function findUnfitForm(client: Record<string, unknown>): string | undefined {
  if (isRecord(client.options) && client.options.legacyMode) {
    return 'a client in legacyMode, whose commands take callbacks; pass client.v4'
  }
  if (client.constructor?.name === 'RedisLegacyClient') {
    return 'the result of client.legacy(), whose commands take callbacks; pass the client itself'
  }
  const isUpstashPipeline = client.multiExec !== undefined && !client.createScript
  if (
    client.isPipeline === true ||
    typeof client.execAsPipeline === 'function' ||
    isUpstashPipeline
  ) {
    return 'a pipeline or a transaction, which holds its commands back; pass the client itself'
  }
  return undefined
}

function fromIoredis(client: Ioredis): RedisCommands {
  const cluster: ClusterMap = {
    primaryOf: (slot) => client.slots[slot]?.[0],
    async connectTo(address) {
      const isIt = ({ options }: Ioredis) => `${options.host}:${options.port}` === address
      const node = client.nodes('master').find(isIt)
      if (!node) throw new Error('The Redis client knows no primary for a slot')
      return fromIoredis(node)
    },
  }
  return {
    evaluate: (script, keys, args) => client.eval(script, keys.length, [...keys, ...args]),
    getMany: client.mget && !client.isCluster ? (keys) => client.mget!(keys) : undefined,
    cluster: client.isCluster ? cluster : undefined,
  }
}

function fromNodeRedis(client: NodeRedis): RedisCommands {
  const cluster: ClusterMap = {
    primaryOf: (slot) => client.slots[slot]?.master,
    connectTo: async (primary) => fromNodeRedis(await client.nodeClient!(primary)),
  }
  // Only a client with one connection has `options`: a sentinel's or a cluster's has none.
  const isDirect = client.mGet && client.options && !client.clientSideCache
  // Version 4's cluster client overlooks a script's key, and tries nodes in turn until it gives up.
  const needsRouting = client.nodeClient && client.commandsExecutor
  return {
    evaluate: (script, keys, args) =>
      needsRouting
        ? client.sendCommand(keys[0], false, ['EVAL', script, `${keys.length}`, ...keys, ...args])
        : client.eval(script, { keys, arguments: args }),
    getMany: isDirect ? (keys) => client.mGet!(keys) : undefined,
    cluster: client.nodeClient ? cluster : undefined,
  }
}

function fromUpstash(client: Upstash): RedisCommands {
  // By default the client parses each reply as JSON, which makes numbers of our times and flags.
  const asText = (value: unknown) => (typeof value === 'number' ? String(value) : value)
  return {
    async evaluate(script, keys, args) {
      const reply = await client.eval(script, keys, args)
      return Array.isArray(reply) ? reply.map(asText) : asText(reply)
    },
    // Upstash answers a plain read from any replica.
    getMany: undefined,
    cluster: undefined,
  }
}

/** A client may be set up to give bytes for strings. */
export function readText(reply: unknown): string {
  if (typeof reply === 'string') return reply
  if (isBytes(reply)) return new TextDecoder().decode(reply)
  throw new Error(`The Redis client gave ${kindOf(reply)} instead of a string`)
}
