// Remembers accepted tokens, and decides whether a remembered answer still holds.
import type { NativeToken } from '../../addon/binding.js'
import type { KeySource } from '../keys/key-source.js'
import type { TokenCaller } from './callers.js'
import { RecentTokens } from './recent-tokens.js'

// What V8 spends on an entry and on each JSON value, rounded up. Text may take two bytes a letter.
const ENTRY_BYTES = 640
const VALUE_BYTES = 80

/** One verification of a token: what was checked, when, and with which keys. */
export interface Check {
  credential: string
  /** The verdict as Rust gave it. */
  json: string
  now: number
  /** Set where the verdict rests on fetched keys. */
  keys?: KeySource | undefined
}

interface Known {
  kind: 'bearer' | 'cookie'
  /** Kept as JSON until the token comes again, since one string costs the garbage collector far less. */
  answer: string | TokenCaller
  verifiedAt: number
  acceptedUntil: number
  keys: KeySource | undefined
  keysGeneration: number | undefined
}

export class TokenCache {
  readonly #tokens: RecentTokens<Known>

  constructor(
    maxEntries: number,
    private readonly toCaller: (token: NativeToken) => TokenCaller,
  ) {
    this.#tokens = new RecentTokens(maxEntries)
  }

  /** A cookie's token must not pass as a bearer token, or the reverse, so `kind` has to match. */
  find(token: string, now: number, kind: Known['kind']): TokenCaller | undefined {
    const known = this.#tokens.get(token)
    if (known?.kind !== kind) return undefined
    // On a clock that was set back, the token may not have started yet.
    if (now < known.verifiedAt || now >= known.acceptedUntil) return undefined
    const { keys } = known
    if (keys && (keys.generation !== known.keysGeneration || !keys.serves(now))) return undefined
    if (typeof known.answer === 'string') known.answer = this.toCaller(JSON.parse(known.answer))
    return known.answer
  }

  /** Call it only if the provider's keys have not changed since the check. */
  keep({ credential, json, now, keys }: Check, caller: TokenCaller): void {
    const { isCookie, acceptedUntil, valueCount } = caller
    const known: Known = {
      kind: isCookie ? 'cookie' : 'bearer',
      answer: isCookie ? caller : json,
      verifiedAt: now,
      acceptedUntil,
      keys,
      keysGeneration: keys?.generation,
    }
    this.#tokens.set(credential, known, ENTRY_BYTES + 2 * json.length + VALUE_BYTES * valueCount)
  }
}
