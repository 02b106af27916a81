// Web Locks that a frozen tab can't keep. Where a page has none, as on plain HTTP, all are granted.
import { ignore } from '../queue.js'
import { sleep } from '../timers.js'

// How long a lock's holder has to show that it is running. Far longer than a busy tab takes.
const PROBE_SECONDS = 3
// A hidden tab keeps nobody waiting, so it leaves the probing to the one in front.
const HIDDEN_PAUSE_SECONDS = 60

/** How long to keep a lock after a write, which may reach the next tab later than the lock does. */
export const LINGER_SECONDS = 0.1

export interface Lock {
  /** False once it is released, or another tab has taken it away. */
  isHeld: boolean
  release(): void
}

export interface Holding {
  /** While it gives true, a tab that waits may take the lock over. */
  mayYield?(): boolean
  /** False if the next holder need not see what this one has stored. */
  lingers?: boolean
}

export function createLocks(
  manager: LockManager | undefined,
  prefix: string,
  isHidden: () => boolean,
) {
  /** With `ifAvailable`, the lock that it gives is not held if another tab has it. */
  function request(name: string, options: LockOptions, onStolen = ignore): Promise<Lock> {
    return new Promise((resolve) => {
      const lock: Lock = { isHeld: true, release: ignore }
      if (!manager) return resolve(lock)
      const hold = (granted: unknown) =>
        new Promise<void>((release) => {
          lock.release = () => ((lock.isHeld = false), release())
          if (!granted) lock.release()
          resolve(lock)
        })
      manager.request(prefix + name, options, hold).catch(({ name: reason }: Error) => {
        // Any other failure is that of a sandboxed frame, which is denied locks and goes on without.
        const isStolen = lock.isHeld && reason === 'AbortError'
        if (isStolen) lock.isHeld = false
        resolve(lock)
        if (isStolen) onStolen()
      })
    })
  }

  /**
   * Waits for the lock, and takes it away from a holder that is not running. To find that out, it
   * steals a second lock, the probe, which a running holder steals back.
   */
  async function acquire(name: string): Promise<Lock> {
    const free = await request(name, { ifAvailable: true })
    if (free.isHeld) return free
    let granted: Lock | undefined
    const queued = request(name, {}).then((lock) => (granted = lock))
    const wait = (seconds: number) => Promise.race([queued, sleep(seconds)])
    for (let paused = 0; !granted; paused += PROBE_SECONDS) {
      if (!isHidden() || paused >= HIDDEN_PAUSE_SECONDS) {
        paused = 0
        const probe = await request(`${name}:probe`, { steal: true })
        await wait(PROBE_SECONDS)
        const isUnanswered = probe.isHeld && !granted
        const stolen = isUnanswered && (await request(name, { steal: true }))
        probe.release()
        if (stolen) {
          void queued.then((lock) => lock.release())
          return stolen
        }
      }
      await wait(PROBE_SECONDS)
    }
    return granted
  }

  return {
    tryLock: (name: string): Promise<Lock> => request(name, { ifAvailable: true }),

    /** Runs `work` in one tab at a time. */
    async withLock(name: string, work: (lock: Lock) => Promise<void>, holding: Holding = {}) {
      const { mayYield, lingers = true } = holding
      const lock = await acquire(name)
      let probe: Promise<Lock> | undefined
      function answerProbes(): void {
        if (!lock.isHeld || mayYield?.()) return
        probe = request(`${name}:probe`, { steal: true }, answerProbes)
      }
      function release(): void {
        lock.release()
        void probe?.then((last) => last.release())
      }
      answerProbes()
      await work(lock).finally(
        () => void (manager && lingers ? sleep(LINGER_SECONDS).then(release) : release()),
      )
    },
  }
}
