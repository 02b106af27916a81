import { writeListeners } from '../store/slot.js'

/** Tells the app's other tabs who this one's user is now. Nothing secret is sent. */
export type TellTabs = (user: string) => void

interface Watchers {
  /** The store may hold something else now. */
  onStorage(): void
  /** Another tab has this user now. `undefined`: this page slept and may have missed such news. */
  onNews(user: unknown): void
}

/** Listens for the life of the page. Servers and React Native have no tabs. */
export function watchTabs(appId: string, { onStorage, onNews }: Watchers): TellTabs {
  if (typeof window === 'undefined' || typeof window.addEventListener !== 'function') {
    return () => {}
  }
  writeListeners.add(onStorage)
  window.addEventListener('storage', onStorage)
  window.addEventListener('pageshow', ({ persisted }) => persisted && onNews(undefined))

  // For what raises no storage event: a sign-in at the provider, and a store of the app's own.
  try {
    const channel = new window.BroadcastChannel(`local-first-identity:v1:${appId}`)
    channel.onmessage = ({ data }) => onNews(data)
    return (user) => channel.postMessage(user)
  } catch {
    // Firefox refuses a channel where it blocks storage, and the store reports that.
    return () => {}
  }
}
