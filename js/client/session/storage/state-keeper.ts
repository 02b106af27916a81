import { toError } from '../../error.js'
import { createQueue } from '../../queue.js'
import { updateTabLogin } from '../record/logins.js'
import type { State } from '../record/state.js'
import type { DeviceStorage } from './device-storage.js'

/** A pure function of `record/`. It runs again if another tab has written in the meantime. */
export type Change = (state: State) => State

/** `isApplied` is false if the change gave back the state that it got. */
type OnStored = (isApplied: boolean, writeError: Error | undefined) => void

/** Holds a tab's state, and is the only one to change it. */
export interface StateKeeper {
  state: State
  /** False until the storage has been read. */
  isLoaded: boolean
  /**
   * Reads what the tabs share, applies `change`, stores the result, and only then calls `notify`.
   * `onStored` runs just before that. Rejects on a server, and if the secret can't be written.
   */
  commit(change: Change, onStored?: OnStored): Promise<State>
  /** A commit that changes nothing, and so takes in what other tabs have stored. */
  reload(): Promise<State>
  /** Hears of each step within a commit: what other tabs had changed, and then this tab's change. */
  observe(observer: (before: State, after: State, isOwn: boolean) => void): void
  /** Calls the subscribers, in the order in which they came. A part calls it when it has news. */
  notify(): void
  subscribe(subscriber: () => void): void
  /** Resolves once `test` holds, which may be at once. It is tried after each `notify`. */
  until(test: () => unknown): Promise<void>
}

const textOf = ({ record, key }: State): string => JSON.stringify([record, key?.secret])

/**
 * Commits run one at a time, and never wait for the provider or the app. They wait for the network
 * only to load a guest from the backup cookie.
 */
export function createStateKeeper(storage: DeviceStorage, initial: State): StateKeeper {
  const inTurn = createQueue()
  const observers: Parameters<StateKeeper['observe']>[0][] = []
  const subscribers = new Set<() => void>()
  let nextReload: Promise<State> | undefined

  function report(before: State, after: State, isOwn: boolean): void {
    for (const observer of observers) observer(before, after, isOwn)
  }

  async function read(known: State): Promise<State> {
    const state = { ...known, ...(await storage.read()) }
    if (keeper.isLoaded) report(known, state, false)
    return state
  }

  async function apply(change: Change, onStored?: OnStored) {
    let before = await read(keeper.state)
    let after = change(before)
    let writeError: Error | undefined
    const write = () => storage.write(after).catch((error) => (writeError = toError(error)))
    while (textOf(after) !== textOf(before) && !(await write())) {
      before = await read(before)
      after = change(before)
    }
    const isApplied = after !== before
    report(before, after, true)
    // The storage may have dropped a spent secret, or made a new one.
    if (textOf(after) !== textOf(before)) after = await read(after)

    keeper.state = updateTabLogin(after)
    keeper.isLoaded = true
    onStored?.(isApplied, writeError)
    keeper.notify()
    if (writeError) throw writeError
    return keeper.state
  }

  const keeper: StateKeeper = {
    state: initial,
    isLoaded: false,
    commit: (change, onStored) => inTurn(() => apply(change, onStored)),
    // Callers share a reload that has not begun yet.
    reload: () =>
      (nextReload ??= inTurn(() => {
        nextReload = undefined
        return apply((state) => state)
      })),
    observe: (observer) => void observers.push(observer),
    notify() {
      if (keeper.isLoaded) subscribers.forEach((subscriber) => subscriber())
    },
    subscribe: (subscriber) => void subscribers.add(subscriber),
    until: (test) =>
      new Promise((resolve) => {
        function look(): void {
          if (!test()) return
          subscribers.delete(look)
          resolve()
        }
        subscribers.add(look)
        look()
      }),
  }
  return keeper
}
