// One sentence for the shopper, which code outside React can show in all of the shop's open tabs.
const CHANNEL = 'notice'
let notice = ''
const listeners = new Set<() => void>()

// Not on the server, where an open channel would keep the process alive.
if (typeof window !== 'undefined') {
  new BroadcastChannel(CHANNEL).onmessage = ({ data }) => {
    notice = data
    for (const listener of listeners) listener()
  }
}

export const readNotice = (): string => notice

export const showNotice = (text: string): void => new BroadcastChannel(CHANNEL).postMessage(text)

export function subscribeToNotice(listener: () => void): () => void {
  listeners.add(listener)
  return () => listeners.delete(listener)
}
