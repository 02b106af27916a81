// Decides when to fetch a provider's keys. Only requests start a fetch, so an idle process has no timer.
import type { KeyReport } from '../../addon/native.js'
import type { Report } from '../../common/events.js'
import { isEdge } from '../../common/runtime.js'
import { withinSeconds } from '../async/deadline.js'
import { SharedWork } from '../async/shared-work.js'
import { readLocalKeys, type LocalKeys } from './local.js'
import { Pauses, since } from './pauses.js'
import { fetchKeys, type RemoteKeys, type TakeKeys } from './remote.js'

/** Leaves a fifth of the cache time for the refresh and its retries. */
const REFRESH_AT = 0.8
/** Retries wait 1, 2, 4 … seconds, up to this. */
const MAX_BACKOFF_SECONDS = 30
/** A token under a new key cuts that wait short, since its user is locked out meanwhile. */
const MAX_FORCED_BACKOFF_SECONDS = 15
/** How long a failure is taken to mean that the endpoint is still down. */
const OUTAGE_MEMORY_SECONDS = 2 * MAX_BACKOFF_SECONDS

let changes = 0

/** How often any key set has changed. It tells whether one did while a signature was being checked. */
export const countChanges = (): number => changes

export class KeySource {
  /** Changes when a key is withdrawn, which voids the answers cached under the old set. */
  generation = 0
  /** The value of `countChanges` when this set last gained or lost a key. */
  changedAt = 0
  /** Why the last fetch failed, if it did. */
  failure: Error | undefined
  /** Set by a provider that runs in this process. Its addresses are then not asked. */
  local: LocalKeys | undefined
  /** Set while such a provider is starting. A fetch waits for it, since it may set `local`. */
  providerStart: Promise<void> | undefined

  #fetchedAt = -Infinity
  #failedAt = -Infinity
  #forcedAt = -Infinity
  #backoffSeconds = 0
  #usableCount = 0
  #fetchesBegun = 0
  #newestEnded = 0
  readonly #shared = new SharedWork<'fetch' | 'force'>()
  readonly #pauses: Pauses

  constructor(
    readonly provider: string,
    private readonly remote: RemoteKeys,
    private readonly setKeys: (reply: string) => KeyReport,
    private readonly now: () => number,
    private readonly report: Report,
  ) {
    this.#pauses = new Pauses(now)
  }

  get isFetching(): boolean {
    return this.#shared.isRunning('fetch')
  }

  /** Whether a request can use the cached keys without waiting. Starts a refresh if one is due. */
  serves(now: number): boolean {
    const age = since(this.#fetchedAt, now)
    if (age < this.remote.cacheSeconds * REFRESH_AT) return true
    const isUsable = age < this.remote.cacheSeconds || this.#servesStale(now)
    if (!isUsable || this.isFetching || !this.#mayRetry(now)) return isUsable
    // On an edge runtime a fetch ends with the request that began it, so that request has to wait.
    if (isEdge) return false
    void this.#fetch()
    return true
  }

  /** Call it after `serves` gave false. Fetches if it may, and tells whether there are usable keys. */
  async renew(): Promise<boolean> {
    if (this.isFetching || this.#mayRetry(this.now())) await this.#fetch()
    return this.hasKeys()
  }

  /** After a fetch: whether it brought keys, or the last good ones still serve. */
  hasKeys(): boolean {
    return !this.failure || !this.#isTooStale(this.now())
  }

  /** Fetches for a token that the cached keys don't fit. Gives undefined during the cooldown. */
  force(): Promise<void> | undefined {
    const now = this.now()
    if (!this.#shared.isRunning('force') && !this.#mayForce(now)) return undefined
    return this.#shared.run('force', async () => {
      await this.fetchLatest()
      // Only now, so that a fetch which was abandoned starts no cooldown.
      this.#forcedAt = now
    })
  }

  /** A fetch under way may have been answered before the keys changed, so another follows it. */
  async fetchLatest(): Promise<void> {
    if (this.isFetching) {
      await this.#fetch()
      // One time-out is enough to wait for.
      if (this.failure) return
    }
    if (!this.#isPaused()) await this.#fetch()
  }

  /** One fetch at a time, which all callers share. It never rejects. */
  #fetch(): Promise<void> {
    return this.#shared.run('fetch', () => {
      const number = ++this.#fetchesBegun
      // A fetch that was given up for dead may still end, and must not undo a later one.
      const isNewest = (): boolean =>
        (this.#newestEnded = Math.max(this.#newestEnded, number)) === number
      const take = (reply: string, address: string) => isNewest() && this.#take(reply, address)
      return (
        this.#load(take)
          .catch((error: Error) => void (isNewest() && this.#fail(error)))
          // Only a broken `now` option gets here, and each request reports that itself.
          .catch(() => {})
      )
    })
  }

  async #load(take: TakeKeys): Promise<void> {
    const { remote, providerStart } = this
    if (providerStart) {
      // A provider that never starts here may still answer at its address.
      await Promise.resolve(withinSeconds(remote.timeoutSeconds, providerStart)).catch(() => {})
      this.providerStart = undefined
    }
    if (this.local) return readLocalKeys(this.local, remote.timeoutSeconds, take)
    return fetchKeys(remote, this.#pauses, take)
  }

  #isTooStale(now: number): boolean {
    return since(this.#fetchedAt, now) >= this.remote.cacheSeconds + this.remote.staleSeconds
  }

  #servesStale(now: number): boolean {
    if (!this.failure || this.#isTooStale(now)) return false
    // Only a recent failure shows that the endpoint is still down. One from after the keys expired
    // counts for twice as long.
    const hasFailedSinceExpiry = since(this.#fetchedAt, this.#failedAt) >= this.remote.cacheSeconds
    const memorySeconds = OUTAGE_MEMORY_SECONDS * (hasFailedSinceExpiry ? 2 : 1)
    return since(this.#failedAt, now) < memorySeconds || this.#isPaused()
  }

  #mayRetry(now: number): boolean {
    return since(this.#failedAt, now) >= this.#backoffSeconds && !this.#isPaused()
  }

  /** A fetch that failed has told nothing about the keys, so no cooldown follows it. */
  #mayForce(now: number): boolean {
    const { cooldownSeconds } = this.remote
    if (!this.failure) return since(this.#forcedAt, now) >= cooldownSeconds
    const wait = Math.min(this.#backoffSeconds, MAX_FORCED_BACKOFF_SECONDS)
    return since(this.#failedAt, now) >= wait
  }

  #isPaused(): boolean {
    return !this.local && this.remote.addresses.every((address) => this.#pauses.holds(address))
  }

  #take(reply: string, address: string): void {
    const { provider } = this
    const { usableCount, skipped, lostAKey } = this.setKeys(reply)
    if (lostAKey) this.generation++
    if (lostAKey || usableCount !== this.#usableCount) this.changedAt = ++changes
    this.#usableCount = usableCount
    this.#fetchedAt = this.now()
    this.#backoffSeconds = 0
    this.failure = undefined
    for (const message of skipped) this.report({ type: 'key-skipped', provider, message })
    const message = `Fetched ${usableCount} usable ${usableCount === 1 ? 'key' : 'keys'} from ${address}`
    this.report({ type: 'keys-fetched', provider, message })
  }

  #fail(error: Error): void {
    this.failure = error
    this.#failedAt = this.now()
    this.#backoffSeconds = Math.min(this.#backoffSeconds * 2 || 1, MAX_BACKOFF_SECONDS)
    const { message, cause } = error
    this.report({ type: 'keys-fetch-failed', provider: this.provider, message, cause })
  }
}
