import type { LocalFirstSessionSnapshot } from 'local-first-identity/client'
import { useLocalFirstSession } from 'local-first-identity/react'
import { useState } from 'react'
import { AccountNews } from '../../shared/web/account-news.js'
import { ignoreSecondClick, Problem } from '../../shared/web/parts.js'
import { useLoaded } from '../../shared/web/use-loaded.js'
import type { Overview } from '../common.mjs'
import { AccountCard } from './account-card.js'
import { read } from './api.js'
import { ChatList } from './chat-list.js'
import { Conversation } from './conversation.js'
import { session } from './session.js'

export function App() {
  const user = useLocalFirstSession(session)
  // The page stays as it is when a guest signs in, with their draft and an answer that is arriving.
  // When an account leaves it, it starts from nothing.
  const key = useDepartures(user.secret ? null : user.id)
  return user.status === 'loading' ? null : <Page key={key} user={user} />
}

/** Counts how often an account has given way to a guest or to another account. */
function useDepartures(accountId: string | null): number {
  const [last, setLast] = useState({ accountId, count: 0 })
  if (last.accountId === accountId) return last.count
  const count = last.count + (last.accountId ? 1 : 0)
  setLast({ accountId, count })
  return count
}

const newChatId = (): string => crypto.randomUUID()

function Page({ user }: { user: LocalFirstSessionSnapshot }) {
  const [chatId, setChatId] = useState(newChatId)
  const hasEnded = user.status === 'session-ended'
  const userId = hasEnded ? null : user.id
  const isGuest = user.secret !== null
  // A sign-up lifts the limit and keeps the id, so the id alone would not load this again.
  const overview = useLoaded(userId && `${userId} ${isGuest}`, () => read<Overview>('/overview'))

  return (
    <div className="columns" onClickCapture={ignoreSecondClick}>
      <main>
        <AccountNews session={session} things="chats" />
        {user.isLinking && <p className="success">Your chats are on their way to your account.</p>}
        {hasEnded && <p className="empty">Sign in to see your chats.</p>}
        <Problem error={overview.error ?? user.error} />
        <Conversation
          userId={userId}
          isGuest={isGuest}
          chatId={chatId}
          freeMessagesLeft={overview.data?.freeMessagesLeft ?? null}
          onChange={overview.reload}
        />
      </main>
      <aside>
        <AccountCard status={user.status} />
        {overview.data && (
          <ChatList
            overview={overview.data}
            openId={chatId}
            onOpen={(id = newChatId()) => setChatId(id)}
            onChange={overview.reload}
          />
        )}
      </aside>
    </div>
  )
}
