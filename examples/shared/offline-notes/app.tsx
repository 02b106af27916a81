// The page of examples/sync-engine and examples/zero. It knows nothing of either engine.
import { createAuthClient } from 'better-auth/react'
import { localFirstIdentityClient } from 'local-first-identity/better-auth/client'
import type { LocalFirstSession } from 'local-first-identity/client'
import { useLocalFirstSession } from 'local-first-identity/react'
import { createRoot } from 'react-dom/client'
import { AccountNews } from '../web/account-news.js'
import type { AuthClient } from '../web/auth-client.js'
import { Composer, NoteCard } from '../web/notes.js'
import { Questions } from '../web/question.js'
import { useDraft, type Draft } from '../web/use-draft.js'
import { AccountCard } from './account-card.js'
import type { Notebook } from './notebook.js'

interface Props {
  session: LocalFirstSession
  authClient: AuthClient
  useNotebook(id: string): Notebook
}

export function showOfflineNotes(session: LocalFirstSession, useNotebook: Props['useNotebook']) {
  const authClient = createAuthClient({ plugins: [localFirstIdentityClient({ session })] })
  const props = { session, authClient, useNotebook }
  createRoot(document.getElementById('app')!).render(
    <>
      <App {...props} />
      <Questions />
    </>,
  )
  void navigator.serviceWorker?.register('/service-worker.js')
}

function App(props: Props) {
  const { status, id } = useLocalFirstSession(props.session)
  const draft = useDraft(props.session)
  if (status === 'loading') return null
  if (id === null) return <p className="problem">This browser does not let the page store notes.</p>
  // With the key, nothing on the screen passes to the next user.
  return <Notes key={id} id={id} draft={draft} {...props} />
}

function Notes({ id, draft, useNotebook, ...account }: Props & { id: string; draft: Draft }) {
  const { notes, sync, add, remove } = useNotebook(id)
  const { status } = useLocalFirstSession(account.session)

  async function write(text: string): Promise<void> {
    await add({ id: crypto.randomUUID(), text: text.trim(), createdAt: new Date().toISOString() })
  }

  return (
    <div className="columns">
      <main>
        <AccountNews session={account.session} />
        {/* On a phone, the account's card is below all the notes. */}
        {status === 'session-ended' && (
          <p role="status" className="problem">
            Your session has ended. New notes stay on this device until you sign in again.
          </p>
        )}
        <Composer draft={draft} isPaused={!notes} onAdd={write} />
        {notes?.length === 0 && (
          <p className="empty">No notes yet. Write one, then go offline and write another.</p>
        )}
        {notes?.map((note) => (
          <NoteCard key={note.id} note={note} onDelete={() => remove(note.id)} />
        ))}
      </main>
      <AccountCard sync={sync} {...account} />
    </div>
  )
}
