import { ignore } from '../queue.js'
import { within } from './deadline.js'

// A long poll or a frozen tab must not keep the user from signing in.
const WAIT_SECONDS = 5

const waitFor = (turn: Promise<unknown>) => within(WAIT_SECONDS, 'A tab', () => turn).catch(ignore)

/**
 * Keeps a guest's requests and a link apart. A write that the server admits before the link, and
 * stores after `onMerge`, would stay under the spent id.
 */
export class GuestGate {
  private readonly requests = new Set<Promise<unknown>>()

  constructor(private readonly appId: string) {}

  request<T>(work: () => Promise<T>): Promise<T> {
    const request = this.withLock('shared', work)
    this.requests.add(request)
    return request.finally(() => this.requests.delete(request))
  }

  async link<T>(work: () => Promise<T>): Promise<T> {
    // Web Locks cover other tabs, but plain HTTP and React Native have none.
    await waitFor(Promise.allSettled(this.requests))
    return this.withLock('exclusive', work)
  }

  private async withLock<T>(mode: LockMode, work: () => Promise<T>): Promise<T> {
    let release = ignore
    const released = new Promise<void>((resolve) => (release = resolve))
    const locks = globalThis.navigator?.locks as LockManager | undefined
    if (locks) {
      const name = `local-first-identity:link:${this.appId}`
      await waitFor(
        new Promise<void>((grant, deny) => {
          locks.request(name, { mode }, () => (grant(), released)).catch(deny)
        }),
      )
    }
    return work().finally(release)
  }
}
