/** Keeps values for a while. When it is full, the half that was stored first goes. */
export class ExpiringCache<Value> {
  #recent = new Map<string, { value: Value; from: number; until: number }>()
  #older = new Map(this.#recent)

  constructor(private readonly maxEntries: number) {}

  /** `now` is in seconds. On a clock that was set back, a value's age is unknown, so it is not given. */
  get(key: string, now: number): Value | undefined {
    const entry = this.#recent.get(key) ?? this.#older.get(key)
    return entry && now >= entry.from && now < entry.until ? entry.value : undefined
  }

  set(key: string, value: Value, now: number, seconds: number): void {
    if (seconds <= 0) return
    if (this.#recent.size >= this.maxEntries / 2) {
      this.#older = this.#recent
      this.#recent = new Map()
    }
    this.#recent.set(key, { value, from: now, until: now + seconds })
  }

  delete(key: string): void {
    this.#recent.delete(key)
    this.#older.delete(key)
  }
}
