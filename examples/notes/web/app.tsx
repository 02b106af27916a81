import { useLocalFirstSession } from 'local-first-identity/react'
import { useState } from 'react'
import { AccountNews } from '../../shared/web/account-news.js'
import { Composer } from '../../shared/web/notes.js'
import { Problem } from '../../shared/web/parts.js'
import { SignUpDialog } from '../../shared/web/sign-up-dialog.js'
import { useDraft } from '../../shared/web/use-draft.js'
import { useLoaded } from '../../shared/web/use-loaded.js'
import type { ShareableNote } from '../names.mjs'
import { AccountCard, type DialogName } from './account-card.js'
import { api, authClient, session } from './account.js'
import { BackupDialog } from './backup-dialog.js'
import { NoteList } from './note-list.js'
import { PairingDialog, PairingQuestion } from './pairing-dialogs.js'
import { RestoreDialog } from './restore-dialog.js'

const TO_SHARE = { title: 'to share', text: 'A shared note carries your name.' }

export function App() {
  const { status, id, secret, error } = useLocalFirstSession(session)
  const hasEnded = status === 'session-ended'
  const loaded = useLoaded(hasEnded ? null : id, () => api<ShareableNote[]>('GET', '/notes'))
  const notes = loaded.data
  const draft = useDraft(session)
  const [dialog, setDialog] = useState<{ name: DialogName; onSignedIn?(): void }>()
  const close = () => setDialog(undefined)

  // Also after a failure: its answer may have been lost, or the note deleted elsewhere.
  const change = (...request: Parameters<typeof api>) =>
    api<void>(...request).finally(loaded.reload)

  function onceSignedIn(action: () => void): void {
    if (status === 'signed-in') action()
    else setDialog({ name: 'sign-up', onSignedIn: action })
  }

  // With an error, the page is waiting for the guest in the backup cookie.
  if (status === 'loading') return <Problem error={error} />
  return (
    <div className="columns">
      {/* With the key, no error passes to the next user. */}
      <main key={id}>
        <AccountNews session={session} />
        <Problem error={loaded.error ?? error} />
        {id && (
          <Composer
            draft={draft}
            isPaused={hasEnded}
            onAdd={(text) => change('POST', '/notes', { text })}
          />
        )}
        {hasEnded && <p className="empty">Sign in to see your notes.</p>}
        {notes && <NoteList notes={notes} change={change} onceSignedIn={onceSignedIn} />}
      </main>
      <AccountCard onOpen={(name) => setDialog({ name })} />

      {(dialog?.name === 'sign-up' || dialog?.name === 'sign-in') && (
        <SignUpDialog
          session={session}
          authClient={authClient}
          hasAccount={dialog.name === 'sign-in'}
          purpose={dialog.onSignedIn && TO_SHARE}
          onDone={() => {
            close()
            dialog.onSignedIn?.()
          }}
          onClose={close}
        />
      )}
      {dialog?.name === 'backup' && secret && <BackupDialog secret={secret} onClose={close} />}
      {dialog?.name === 'pairing' && secret && <PairingDialog key={id} onClose={close} />}
      <PairingQuestion mayLoseNotes={notes?.length !== 0} />
      {dialog?.name === 'restore' && (
        <RestoreDialog mayLoseNotes={notes?.length !== 0} onClose={close} />
      )}
    </div>
  )
}
