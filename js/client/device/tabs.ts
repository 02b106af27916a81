import { writeListeners } from '../store/slot.js'

/** Tells the app's other tabs who this one's user is now. Nothing secret is sent. */
export type TellTabs = (user: string) => void

/**
 * Listens for the life of the page. Servers and React Native have no tabs.
 * - `onStorage`: the store may hold something else now.
 * - `onNews`: another tab has this user now. With `undefined`, this page slept and may have missed that.
 */
export function watchTabs(
  appId: string,
  onStorage: () => void,
  onNews: (user: unknown) => void,
): TellTabs {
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
