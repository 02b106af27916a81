// How code outside this folder, such as the BetterAuth plugin, takes part in the life of an id.
import type { Merge, NewUser } from './options.js'

/** A piece of background work. If `run` rejects, a later sweep tries it again after a pause. */
export interface Chore {
  id: string
  /** Gives `false` if there turned out to be nothing to do. */
  run(): Promise<unknown>
}

/**
 * The first four methods run in the same job as the app's callback, so a failure leaves the work
 * pending. They must not settle or close an id, since that would wait for their own job.
 */
export interface Extension {
  /** Runs before the app's `onCreate`, and has the same effect on the defaults. */
  onCreate?(user: NewUser): Promise<void>
  beforeMerge?(merge: Merge): Promise<void>
  afterMerge?(merge: Merge): Promise<void>
  /** Never runs in an app without `onClose`. */
  afterClose?(closed: { id: string }): Promise<void>
  /** Whether a user who is no guest has this id. `closeGuest` then leaves it alone. */
  hasUser?(id: string): Promise<boolean>
  /** Is asked in each sweep. */
  listChores?(): Promise<Chore[]>
}

/** What merging, closing and sweeping need from the `guests` folder, which is built on this one. */
export interface UserHooks {
  /** The id's secret has been shown outside a guard. An expiry that has won already is completed. */
  visit(id: string): Promise<void>
  beforeMergeInto(id: string): Promise<void>
  /** A link has made the id an account. */
  afterKept(id: string): Promise<void>
  /** The id has been merged or closed. */
  afterMoved(id: string): Promise<void>
  /** The guests who are due, in batches. */
  listExpiries(): AsyncIterable<Chore[]>
}
