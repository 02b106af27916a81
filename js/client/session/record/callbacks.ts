// The stored list of the app's `onMerge` and `onLeave` calls, and the local data that waits for one.
import type { LeaveEvent } from '../types.js'
import type { PendingCallback } from './format.js'
import { withRecord, type State } from './state.js'

export const nameOf = (callback: PendingCallback): string => JSON.stringify(callback)

const idsOf = (callback: PendingCallback): string[] =>
  'id' in callback ? [callback.id] : [callback.from, callback.to]

const isPassed = ({ callbacks }: State, callback: PendingCallback): boolean =>
  'id' in callback ? callbacks.onLeave : callbacks.onMerge

/** An empty list is left out of the storage. */
function without<T>(items: T[] = [], isDropped: (item: T) => boolean): T[] | undefined {
  const kept = items.filter((item) => !isDropped(item))
  return kept.length ? kept : undefined
}

export function addCallback(state: State, callback: PendingCallback): State {
  const { calls = [] } = state.record
  const isWanted = isPassed(state, callback) && !calls.map(nameOf).includes(nameOf(callback))
  return isWanted ? withRecord(state, { calls: [...calls, callback] }) : state
}

export const dropCallback = (state: State, callback: PendingCallback): State =>
  withRecord(state, {
    calls: without(state.record.calls, (each) => nameOf(each) === nameOf(callback)),
  })

export const dropUnclaimed = (state: State, id: string): State =>
  withRecord(state, { unclaimed: without(state.record.unclaimed, (each) => each === id) })

/** Gives up an id's local data. */
export const wipe = (state: State, id: string | undefined, reason: LeaveEvent['reason']): State =>
  id === undefined ? state : addCallback(dropUnclaimed(state, id), { id, reason })

/** An `onLeave` whose id is in use again. It is dropped, unless it is running already. */
export const isOutdated = ({ record, key }: State, callback: PendingCallback): boolean =>
  'id' in callback && (callback.id === record.id || callback.id === key?.localId)

/** The app must not open an id's data before the `onLeave` that wipes it has ended or is dropped. */
export const isWiping = (state: State): boolean =>
  !!state.record.calls?.some((callback) => isOutdated(state, callback))

/** Callbacks that share an id run in the order in which they were stored. */
export function isDue(state: State, callback: PendingCallback): boolean {
  const { calls = [] } = state.record
  const index = calls.map(nameOf).indexOf(nameOf(callback))
  const earlierIds = calls.slice(0, index).flatMap(idsOf)
  const isNext = !idsOf(callback).some((id) => earlierIds.includes(id))
  return index >= 0 && (isOutdated(state, callback) || (isNext && isPassed(state, callback)))
}
