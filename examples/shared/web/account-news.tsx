// What the session's three callbacks say to the user. `things` is what the app keeps, such as "notes".
import type { LocalFirstSession } from 'local-first-identity/client'
import { useLocalFirstSession } from 'local-first-identity/react'
import { useEffect } from 'react'
import { ask } from './question.js'
import { createStore } from './store.js'

// A merge may outlast the page, and finish in another tab.
const MERGING_KEY = 'is-merging'
const isMerging = createStore(false)
const readMerging = () => isMerging.set(localStorage.getItem(MERGING_KEY) !== null)
addEventListener('storage', readMerging)
// The session reports a browser that blocks its storage.
void Promise.resolve()
  .then(readMerging)
  .catch(() => {})

const wasDeleted = createStore(false)

/** For `confirmMerge`. On a shared computer, the guest's things may be somebody else's. */
export async function askAboutMerge(things = 'notes'): Promise<boolean> {
  const isMine = await ask({
    title: `Are these ${things} yours?`,
    text: `Someone wrote ${things} in this browser without an account. If you leave them here, they are back when you sign out.`,
    answers: [
      ['Add to my account', true],
      ['Leave them here', false],
    ],
    // A merge can't be undone.
    safeAnswer: false,
  })
  if (isMine) localStorage.setItem(MERGING_KEY, '')
  readMerging()
  return isMine
}

/** For `onMerge`, once the guest's things are in the account. */
export function announceMerge(): void {
  localStorage.removeItem(MERGING_KEY)
  readMerging()
}

/** For `onLeave`. */
export function announceLeave({ reason }: { reason: string }): void {
  wasDeleted.set(wasDeleted.get() || reason === 'closed')
  announceMerge()
}

/** Says why the page shows less than its user may expect. */
export function AccountNews(props: { session: LocalFirstSession; things?: string }) {
  const { session, things = 'notes' } = props
  const { status } = useLocalFirstSession(session)
  const [showsMerge, showsDeletion] = [isMerging.use(), wasDeleted.use()]
  useEffect(() => void (status === 'signed-in' && wasDeleted.set(false)), [status])

  if (status === 'signed-in' && showsMerge) {
    return (
      <p role="status" className="success">
        The {things} that you wrote before you signed in are on their way into your account.
      </p>
    )
  }
  if (status === 'guest' && showsDeletion) {
    return (
      <p role="status" className="problem">
        Your account was deleted, and its {things} with it. You are a new guest here.
      </p>
    )
  }
  return null
}

/** Renders again once a merge has finished. Reload the user's things then. */
export const useIsMerging = isMerging.use
