// Bounds calls that may each hold a database connection, so that requests keep the rest of the pool.
import { isEdge } from '../../common/runtime.js'
import { withinSeconds } from './deadline.js'
import { SharedWork } from './shared-work.js'
import type { Shutdown } from './shutdown.js'

export interface Job {
  /** One job runs at a time for each key. */
  key: string
  /** The account or guest that the job is for. One owner gets at most half of the places. */
  owner: string
  run(): Promise<void>
}

// pg's default pool has ten connections, so this leaves four to requests.
const PLACES = 6
// Multiples of the time-out, which makes 1, 4, 16 and 60 minutes by default.
const WAITS_FOR_EXTRA_PLACE = [12, 48, 192, 720]

/** A job that outlasts its deadline is overdue: its caller gets an error, and it keeps its place. */
export class WorkQueue {
  readonly #shared = new SharedWork<string>()
  readonly #running = new Map<string, { owner: string; overdueAt: number }>()
  readonly #waiting = new Map<Job, () => void>()

  constructor(
    private readonly timeoutSeconds: number,
    private readonly now: () => number,
    private readonly shutdown: Shutdown,
  ) {}

  has(key: string): boolean {
    return this.#shared.isRunning(key)
  }

  /** Runs the job, or joins the one that has its key. */
  join(job: Job): Promise<void> {
    const run = this.#shared.run(job.key, () => this.#run(job))
    return this.#inTime(job, run)
  }

  /** Runs the job in a call that begins after this moment, and after the job with the key `after`. */
  runAnew(job: Job, after = job.key): Promise<void> {
    const start = () => runAnew(this.#shared, job.key, () => this.#run(job))
    return this.#inTime(job, after === job.key ? start() : this.#shared.idle(after).then(start))
  }

  /**
   * How many of `places` are not held by an overdue job. Jobs that hang for ever must not stop all work,
   * so where they hold every place, one more opens after a wait that grows with their number.
   */
  usablePlaces(places: number, owner?: string): number {
    const overdue = this.#deadlines(owner).filter((at) => at <= this.now())
    if (overdue.length < places) return places - overdue.length
    const wait = WAITS_FOR_EXTRA_PLACE[overdue.length - places] ?? WAITS_FOR_EXTRA_PLACE.at(-1)!
    return this.now() - Math.max(...overdue) >= wait * this.timeoutSeconds ? 1 : 0
  }

  async #inTime({ key }: Job, run: Promise<void>): Promise<void> {
    await withinSeconds(this.timeoutSeconds, run, () => {
      const place = this.#running.get(key)
      if (place) place.overdueAt = Math.min(place.overdueAt, this.now())
      return place ? new Error(`No answer within ${this.timeoutSeconds} s`) : queueIsFull()
    })
  }

  async #run(job: Job): Promise<void> {
    if (!this.#takePlace(job)) await this.#waitForPlace(job)
    try {
      await this.shutdown.run(job.run)
    } finally {
      this.#running.delete(job.key)
      for (const [next, start] of this.#waiting) {
        if (!this.#hasFreePlace(PLACES)) break
        if (this.#takePlace(next) && this.#waiting.delete(next)) start()
      }
    }
  }

  /** When each running job is or was overdue, of one owner or of all. */
  #deadlines(owner: string | undefined): number[] {
    // On an edge runtime, a request that is aborted never gives its place back.
    if (isEdge)
      for (const key of this.#running.keys()) if (!this.has(key)) this.#running.delete(key)
    const places = [...this.#running.values()].filter((it) => (owner ?? it.owner) === it.owner)
    return places.map(({ overdueAt }) => overdueAt)
  }

  #hasFreePlace(places: number, owner?: string): boolean {
    const inTime = this.#deadlines(owner).filter((at) => at > this.now())
    return inTime.length < this.usablePlaces(places, owner)
  }

  #takePlace({ key, owner }: Job): boolean {
    // On an edge runtime requests share no pool, and one can't wake another.
    const isFree = (this.#hasFreePlace(PLACES) && this.#hasFreePlace(PLACES / 2, owner)) || isEdge
    if (isFree) this.#running.set(key, { owner, overdueAt: this.now() + this.timeoutSeconds })
    return isFree
  }

  async #waitForPlace(job: Job): Promise<void> {
    const turn = new Promise<void>((start) => this.#waiting.set(job, start))
    await withinSeconds(this.timeoutSeconds, turn, () => (this.#waiting.delete(job), queueIsFull()))
  }
}

export const queueIsFull = (): Error => new Error('Too many earlier calls have not ended yet')

/** Gives a run that begins after this call. Callers who wait for the same earlier run share the next. */
export async function runAnew(runs: SharedWork<string>, key: string, work: () => Promise<void>) {
  await runs.idle(key)
  return runs.run(key, work)
}
