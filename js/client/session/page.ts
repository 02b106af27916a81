// What a session needs of a browser page. Servers and React Native have none.
import { ignore } from '../queue.js'

const POLL_MS = 1000

interface Watchers {
  /** The storage may have been cleared, of which a browser tells only the other tabs. */
  onCheck(): void
  /** The user is back, or the network is. */
  onWake(): void
}

/** Listens for the life of the page. Only a store that is cheap to read should be polled. */
export function watchPage(isPolled: boolean, { onCheck, onWake }: Watchers): void {
  if (typeof document === 'undefined') return
  if (isPolled) setInterval(onCheck, POLL_MS)
  addEventListener('pagehide', onCheck)
  addEventListener('online', onWake)
  addEventListener('focus', onWake)
  document.addEventListener('visibilitychange', () => (document.hidden ? onCheck() : onWake()))
  // Firefox asks the user. The others decide by themselves, by how much the site is used.
  if (!navigator.userAgent.includes('Firefox/')) navigator.storage?.persist?.().catch(ignore)
}
