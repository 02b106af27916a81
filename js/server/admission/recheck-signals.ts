import type { Authenticated } from '../../common/result.js'
import { isEdge } from '../../common/runtime.js'
import { foldId } from '../../common/user-id.js'

/** Tells the watches in this process to check again now, without waiting for their turn. */
export class RecheckSignals {
  /** Lets a watch see whether it missed one while its first check was under way. */
  count = 0
  readonly #listeners = new Map<string, Set<() => void>>()

  notify(id: string): void {
    this.#send(idKey(id))
  }

  /** For all tokens of one login or guest. Its account's id is not known without the store. */
  notifyToken(token: Authenticated): void {
    this.#send(subjectKey(token))
  }

  isWatched(id: string): boolean {
    return this.#listeners.has(idKey(id))
  }

  /** Gives the function that ends it. */
  listen(user: Authenticated, listener: () => void): () => void {
    // There, one request may not touch the socket of another.
    const keys = isEdge ? [] : [idKey(user.id), subjectKey(user)]
    for (const key of keys) {
      this.#listeners.set(key, (this.#listeners.get(key) ?? new Set()).add(listener))
    }
    return () => {
      for (const key of keys) {
        const listeners = this.#listeners.get(key)
        if (listeners?.delete(listener) && listeners.size === 0) this.#listeners.delete(key)
      }
    }
  }

  #send(key: string): void {
    this.count++
    for (const listener of [...(this.#listeners.get(key) ?? [])]) listener()
  }
}

const idKey = (id: string): string => `id ${foldId(id)}`

const subjectKey = ({ provider, claims, id }: Authenticated): string =>
  JSON.stringify([provider, provider === null ? id : claims.sub])
