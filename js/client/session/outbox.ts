// Calls the app's `onMerge` and `onLeave`. Each stays in the record until it has resolved in some tab.
import { sleep } from '../timers.js'
import type { SessionContext } from './context.js'
import { dropCallback, isDue, isOutdated, nameOf } from './record/callbacks.js'
import type { PendingCallback } from './record/format.js'
import { createJob, type Job } from './retry.js'

// A hidden tab may be frozen in the middle of a callback, so the tab in front gets to go first.
const HIDDEN_DELAY_SECONDS = 1

export function createOutbox(session: SessionContext) {
  const { settings, page } = session
  const { onMerge, onLeave } = settings
  const jobs = new Map<string, Job>()

  async function deliver(callback: PendingCallback): Promise<void> {
    if (page.isHidden()) await sleep(HIDDEN_DELAY_SECONDS)
    await page.withLock(nameOf(callback), async (lock) => {
      // Another tab may have done it while this one waited for the lock.
      const state = await session.reload()
      if (!lock.isHeld || !isDue(state, callback)) return
      if (!('id' in callback)) await onMerge?.({ ...callback })
      else if (!isOutdated(state, callback)) await onLeave?.({ ...callback })
      // If another tab has taken over, the record may list a later call of the same name by now.
      await session.commit((state) => (lock.isHeld ? dropCallback(state, callback) : state))
    })
  }

  const jobFor = (callback: PendingCallback): Job =>
    createJob(session, {
      subject: () =>
        isDue(session.state, callback) && (isOutdated(session.state, callback) ? 'drop' : 'call'),
      run: () => deliver(callback),
    })

  return {
    error: () => [...jobs.values()].find((job) => job.error)?.error,
    retryNow: (): void => jobs.forEach((job) => job.retryNow()),
    update(): void {
      for (const callback of session.state.record.calls ?? []) {
        if (!jobs.has(nameOf(callback))) jobs.set(nameOf(callback), jobFor(callback))
      }
      for (const [name, job] of jobs) {
        job.update()
        if (!job.isRunning && !job.error) jobs.delete(name)
      }
    },
  }
}
