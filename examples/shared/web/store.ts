import { useSyncExternalStore } from 'react'

/** A value that code outside React sets, such as the session's callbacks, and components show. */
export function createStore<Value>(value: Value) {
  const listeners = new Set<() => void>()
  const get = () => value

  function subscribe(listener: () => void) {
    listeners.add(listener)
    return () => listeners.delete(listener)
  }

  function set(next: Value): void {
    value = next
    listeners.forEach((listener) => listener())
  }

  return { get, set, use: () => useSyncExternalStore(subscribe, get) }
}
