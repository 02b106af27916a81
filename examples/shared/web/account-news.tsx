// What the session's three callbacks say to the user. `things` is what the app keeps, such as "notes".
import type { LocalFirstSession } from 'local-first-identity/client'
import { useLocalFirstSession } from 'local-first-identity/react'
import { useEffect } from 'react'
import { ask } from './question.js'
import { createStore } from './store.js'

// A callback runs in only one tab, and a merge may outlast the page, so the news is stored.
const KEY = 'account-news'
const news = createStore<string | null>(null)

/** The session reports a browser that blocks its storage. */
function withStorage(use: (storage: Storage) => void): void {
  try {
    use(localStorage)
  } catch (error) {
    console.warn(error)
  }
}

function announce(next: 'merging' | 'deleted' | null): void {
  news.set(next)
  withStorage((storage) => (next ? storage.setItem(KEY, next) : storage.removeItem(KEY)))
}

function withdraw(outdated: 'merging' | 'deleted'): void {
  if (news.get() === outdated) announce(null)
}

const readNews = () => withStorage((storage) => news.set(storage.getItem(KEY)))
addEventListener('storage', readNews)
readNews()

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
  if (isMine) announce('merging')
  return isMine
}

/** For `onMerge`, once the guest's things are in the account. */
export const announceMerge = (): void => withdraw('merging')

/** For `onLeave`. */
export function announceLeave({ reason }: { reason: string }): void {
  if (reason === 'closed') announce('deleted')
  else withdraw('merging')
}

/** Renders again once a merge has finished. Reload the user's things then. */
export const useIsMerging = (): boolean => news.use() === 'merging'

/** Says why the page shows less than its user may expect. */
export function AccountNews(props: { session: LocalFirstSession; things?: string }) {
  const { session, things = 'notes' } = props
  const { status } = useLocalFirstSession(session)
  const latest = news.use()
  useEffect(() => void (status === 'signed-in' && withdraw('deleted')), [status])

  if (status === 'signed-in' && latest === 'merging') {
    return (
      <p role="status" className="success">
        The {things} that you wrote before you signed in are on their way into your account.
      </p>
    )
  }
  if (status === 'guest' && latest === 'deleted') {
    return (
      <p role="status" className="problem">
        Your account was deleted, and its {things} with it. You are a new guest here.{' '}
        <button className="quiet" onClick={() => withdraw('deleted')}>
          Dismiss
        </button>
      </p>
    )
  }
  return null
}
