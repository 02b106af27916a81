// An LRU map from tokens to values. It is bounded in entries and in bytes, because anyone can mint
// valid self-signed tokens.

// The limit is 32 MiB for the default 10,000 entries, and in proportion above that.
// Sizes are estimates, so some of it stays in reserve.
const MIN_BUDGET_BYTES = 30 * 1024 * 1024
const BUDGET_BYTES_PER_ENTRY = MIN_BUDGET_BYTES / 10_000

// The map's key is the end of the signature, because hashing a whole token costs more than the rest
// of a cache hit. V8 copies a slice of up to this length, so the key keeps no longer string alive.
const KEY_LENGTH = 12

interface Entry<Value> {
  key: string
  token: string
  value: Value
  bytes: number
  older: Entry<Value> | undefined
  newer: Entry<Value> | undefined
}

/** Drops the least recently used token first. */
export class RecentTokens<Value> {
  readonly #entries = new Map<string, Entry<Value>>()
  readonly #maxEntries: number
  #freeBytes: number
  #oldest: Entry<Value> | undefined
  #newest: Entry<Value> | undefined

  constructor(maxEntries: number) {
    this.#maxEntries = maxEntries
    this.#freeBytes = Math.max(MIN_BUDGET_BYTES, maxEntries * BUDGET_BYTES_PER_ENTRY)
  }

  get(token: string): Value | undefined {
    const entry = this.#entries.get(token.slice(-KEY_LENGTH))
    if (entry?.token !== token) return undefined
    this.#unlink(entry)
    this.#append(entry)
    return entry.value
  }

  set(token: string, value: Value, valueBytes: number): void {
    const key = token.slice(-KEY_LENGTH)
    const replaced = this.#entries.get(key)
    if (replaced) this.#drop(replaced)
    // A token that was cut from other text may take two bytes a letter, as that text did.
    const bytes = 2 * token.length + valueBytes
    while (this.#oldest && (this.#entries.size >= this.#maxEntries || this.#freeBytes < bytes)) {
      this.#drop(this.#oldest)
    }
    const entry = { key, token: detach(token), value, bytes, older: undefined, newer: undefined }
    this.#entries.set(key, entry)
    this.#freeBytes -= bytes
    this.#append(entry)
  }

  #drop(entry: Entry<Value>): void {
    this.#entries.delete(entry.key)
    this.#freeBytes += entry.bytes
    this.#unlink(entry)
  }

  #unlink({ older, newer }: Entry<Value>): void {
    if (older) older.newer = newer
    else this.#oldest = newer
    if (newer) newer.older = older
    else this.#newest = older
  }

  #append(entry: Entry<Value>): void {
    entry.older = this.#newest
    entry.newer = undefined
    if (this.#newest) this.#newest.newer = entry
    else this.#oldest = entry
    this.#newest = entry
  }
}

/** A token cut from a larger text would keep all of that text alive. This makes V8 copy it. */
const detach = (token: string): string => ` ${token}`.slice(1)
