// The one command that the store sends, in each client library's spelling.
import { invalidOption, isRecord, kindOf } from '../../common/options.js'

/** A client or cluster client of node-redis (`redis`) or of `ioredis`. */
export interface RedisClient {
  eval(script: string, ...rest: never[]): unknown
}

/** Runs a script on one key. Every script of ours answers with a string. */
export type RunScript = (script: string, key: string, ...args: string[]) => Promise<string>

type Evaluate = (script: string, ...rest: unknown[]) => Promise<unknown>

export function scriptRunner(client: RedisClient): RunScript {
  const spell = spellingOf(client)
  return async (script, key, ...args) => {
    const reply = await (client.eval as Evaluate)(script, ...spell(key, args))
    // A client may be set up to give bytes for strings.
    if (typeof reply === 'string' || Buffer.isBuffer(reply)) return reply.toString()
    throw new Error(`The Redis client gave ${kindOf(reply)} where a string was due`)
  }
}

function spellingOf(client: unknown): (key: string, args: string[]) => unknown[] {
  const has = (method: string) => isRecord(client) && typeof client[method] === 'function'
  if (has('eval') && has('defineCommand')) return (key, args) => [1, key, ...args]
  if (has('eval') && has('evalSha')) return (key, args) => [{ keys: [key], arguments: args }]
  const given = has('then') ? 'a promise; await it first' : kindOf(client)
  throw invalidOption(`redisStore takes a node-redis or an ioredis client, not ${given}`)
}
