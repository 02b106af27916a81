// Web Locks for simulated tabs: first come, first served, and a page's locks end with it.

export class WebLocks {
  held = []
  waiting = []

  /** The tab's `navigator.locks`. With `tab.holdsLocks`, it lets go of none until it closes. */
  of(tab) {
    void tab.closed.then(() => this.remove((request) => request.tab === tab))
    return {
      request: (name, ...rest) => this.request(tab, name, ...rest.reverse()),
      query: async () => {
        const describe = (requests) => requests.map(({ name, mode }) => ({ name, mode }))
        const state = { held: describe(this.held), pending: describe(this.waiting) }
        await tab.resume()
        return state
      },
    }
  }

  request(tab, name, work, { mode = 'exclusive', ifAvailable, steal, signal } = {}) {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted()
      if (tab.isClosed) return
      const request = { tab, name, mode, work, signal, resolve, reject }
      if (steal) {
        for (const holder of this.held.filter((each) => each.name === name)) {
          const stolen = new DOMException('The lock was stolen', 'AbortError')
          holder.tab.whenAwake(() => holder.reject(stolen))
        }
        this.held = this.held.filter((each) => each.name !== name)
        return this.grant(request)
      }
      if (ifAvailable && !this.isFree(request, this.waiting)) {
        return resolve(
          new Promise((run) => setImmediate(tab.whenAwake, run)).then(() => work(null)),
        )
      }
      signal?.addEventListener('abort', () => {
        if (request.hasStarted) return
        this.remove((each) => each === request)
        reject(signal.reason)
      })
      this.waiting.push(request)
      this.grantWaiting()
    })
  }

  isFree({ name, mode }, earlier) {
    const conflicts = (other) => other.name === name && [mode, other.mode].includes('exclusive')
    return ![...this.held, ...earlier].some(conflicts)
  }

  grantWaiting() {
    const stillWaiting = []
    for (const request of this.waiting) {
      if (this.isFree(request, stillWaiting)) this.grant(request)
      else stillWaiting.push(request)
    }
    this.waiting = stillWaiting
  }

  /** A frozen tab gets the lock too, and keeps it without running. */
  grant(request) {
    const { tab, name, mode, work, resolve, reject } = request
    this.held.push(request)
    async function hold() {
      await tab.resume()
      if (request.signal?.aborted) return undefined
      request.hasStarted = true
      const result = await work({ name, mode })
      if (tab.holdsLocks) await tab.closed
      return result
    }
    hold()
      .finally(() => this.remove((each) => each === request))
      .then(resolve, reject)
  }

  remove(isMeant) {
    this.held = this.held.filter((request) => !isMeant(request))
    this.waiting = this.waiting.filter((request) => !isMeant(request))
    this.grantWaiting()
  }
}
