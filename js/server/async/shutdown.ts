// Knows the work that is in flight, so that `close` can stop it or wait for it.
import { reject, type Rejection } from '../../common/result.js'
import { isEdge, realPause, unref } from '../../common/runtime.js'
import { StoreFailure } from '../../common/store-failure.js'

export interface Task {
  /** The id that it may write under, which is left as pending work if the task outlasts the wait. */
  writesAs?: string | undefined
  /** How long `close` waits for it. Default: until the deadline. */
  waitSeconds?: number
  onBegin?(): void
  onOver?(): void
}

const POLL_MS = 10
// An edge runtime drops an aborted request without a word, and its tasks then never end.
const MAX_TASKS = isEdge ? 10_000 : Infinity

export const closedFailure = (): StoreFailure =>
  new StoreFailure('The authenticator has been closed')

export const shuttingDown = (): Rejection =>
  reject('store-unavailable', 'The server is shutting down; try again shortly')

export class Shutdown {
  /** No request is admitted any more, but those that were may still use the stores. */
  hasBegun = false
  /** No store or callback is called any more. */
  isOver = false
  readonly #tasks = new Set<Task>()

  /** Gives the function to call when the task has ended. */
  add(task: Task): () => void {
    if (this.#tasks.size >= MAX_TASKS) this.#tasks.delete(this.#tasks.values().next().value!)
    this.#tasks.add(task)
    return () => void this.#tasks.delete(task)
  }

  /** Runs work that `close` waits for. Once the shutdown is over, it rejects instead. */
  async run<Value>(work: () => Promise<Value>): Promise<Value> {
    if (this.isOver) throw closedFailure()
    const end = this.add({})
    try {
      return await work()
    } finally {
      end()
    }
  }

  /** A timer that the shutdown cuts short. One that lasts until it is over holds no process. */
  pause(ms: number, until: 'onBegin' | 'onOver'): Promise<void> {
    return new Promise((resolve) => {
      if (until === 'onBegin' ? this.hasBegun : this.isOver) return resolve()
      const wake = () => (clearTimeout(timer), end(), resolve())
      const timer = setTimeout(wake, ms)
      const end = this.add({ waitSeconds: 0, [until]: wake })
      if (until === 'onOver') unref(timer)
    })
  }

  begin(): void {
    this.hasBegun = true
    for (const task of [...this.#tasks]) task.onBegin?.()
  }

  /** Waits for the tasks, and gives the ids of the writers among those that are left. */
  async waitForTasks(seconds: number): Promise<string[]> {
    await waitWhile(seconds, (waited) =>
      [...this.#tasks].some(({ waitSeconds = seconds }) => waited < waitSeconds),
    )
    return [...new Set([...this.#tasks].flatMap(({ writesAs }) => writesAs ?? []))]
  }

  end(): void {
    this.isOver = true
    for (const task of [...this.#tasks]) task.onOver?.()
  }
}

/** Polls, since edge requests can't share a promise. It also ends under a test's fake timers. */
export async function waitWhile(seconds: number, isBusy: (waited: number) => boolean) {
  const startedAt = Date.now()
  for (let polls = 1; ; polls++) {
    await realPause(POLL_MS)
    const waited = Math.max(polls * POLL_MS, Date.now() - startedAt) / 1000
    if (waited >= seconds || !isBusy(waited)) return
  }
}
