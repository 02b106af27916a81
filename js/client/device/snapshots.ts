/** Holds the current snapshot, and tells listeners when it really changes. */
export class Snapshots<Snapshot extends { readonly error?: Error }> {
  readonly #subscriptions = new Set<{ listener: (snapshot: Snapshot) => void }>()

  constructor(public current: Snapshot) {}

  subscribe(listener: (snapshot: Snapshot) => void): () => void {
    const subscription = { listener }
    listener(this.current)
    this.#subscriptions.add(subscription)
    return () => void this.#subscriptions.delete(subscription)
  }

  publish(next: Snapshot): void {
    // By message: a listener that retries would loop if each repeat of a failure were news.
    const sameError = next.error?.message === this.current.error?.message
    const fields = Object.keys({ ...this.current, ...next }) as (keyof Snapshot)[]
    const isSame = (field: keyof Snapshot) =>
      field === 'error' || next[field] === this.current[field]
    if (sameError && fields.every(isSame)) return
    this.current = Object.freeze(next)
    for (const subscription of [...this.#subscriptions]) {
      try {
        if (this.#subscriptions.has(subscription)) subscription.listener(this.current)
      } catch (error) {
        // One broken listener must not leave the others showing the previous user.
        console.error(error)
      }
    }
  }
}
