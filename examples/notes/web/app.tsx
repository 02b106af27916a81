import { useLocalFirstAuth } from 'local-first-identity/react'
import { useState } from 'react'
import type { Note } from '../names.mjs'
import { AccountCard, type DialogName } from './account-card.js'
import { session } from './account.js'
import { BackupDialog } from './backup-dialog.js'
import { Composer, NoteCard } from './notes.js'
import { Problem, useAction } from './parts.js'
import { RestoreDialog } from './restore-dialog.js'
import { SignUpDialog } from './sign-up-dialog.js'
import { useNotes } from './use-notes.js'

export function App() {
  const { status, id, secret, error } = useLocalFirstAuth(session)
  const hasEnded = status === 'session-ended'
  const { notes, loadError, change } = useNotes(hasEnded ? null : id)
  const [dialog, setDialog] = useState<{ name: DialogName; toShare?: Note }>()
  const action = useAction()
  const close = () => setDialog(undefined)

  function share(note: Note): void {
    if (session.getSnapshot().status !== 'signed-in') setDialog({ name: 'sign-up', toShare: note })
    else void action.run(() => change('POST', `/notes/${note.id}/share`))
  }

  function afterSignUp(): void {
    close()
    if (dialog?.toShare) share(dialog.toShare)
  }

  if (status === 'loading') return null
  return (
    <div className="columns">
      <main>
        <Problem error={error ?? action.error ?? loadError} />
        {/* A draft outlasts the end of a session, but never passes to another user. */}
        {id && (
          <Composer
            key={id}
            isPaused={hasEnded}
            onAdd={(text) => change('POST', '/notes', { text })}
          />
        )}
        {hasEnded && <p className="empty">Your notes are safe. Sign in to see them.</p>}
        {notes?.length === 0 && (
          <p className="empty">
            No notes yet. Just start writing: there is nothing to sign up for.
          </p>
        )}
        {notes?.map((note) => (
          <NoteCard
            key={note.id}
            note={note}
            onShare={() => share(note)}
            onDelete={() => action.run(() => change('DELETE', `/notes/${note.id}`))}
          />
        ))}
      </main>
      <AccountCard onOpen={(name) => setDialog({ name })} />

      {(dialog?.name === 'sign-up' || dialog?.name === 'sign-in') && (
        <SignUpDialog
          hasAccount={dialog.name === 'sign-in'}
          isForSharing={dialog.toShare !== undefined}
          onDone={afterSignUp}
          onClose={close}
        />
      )}
      {dialog?.name === 'backup' && secret && <BackupDialog secret={secret} onClose={close} />}
      {dialog?.name === 'restore' && (
        <RestoreDialog mayLoseNotes={notes?.length !== 0} onClose={close} />
      )}
    </div>
  )
}
