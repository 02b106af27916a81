import { NoteCard } from '../../shared/web/notes.js'
import { useAction } from '../../shared/web/parts.js'
import type { ShareableNote } from '../names.mjs'

interface Props {
  notes: ShareableNote[]
  /** Sends a request, and loads the notes again. */
  change(method: string, path: string): Promise<void>
  /** Runs `action` now, or after a sign-up that it asks for. */
  onceSignedIn(action: () => void): void
}

export function NoteList({ notes, ...actions }: Props) {
  if (notes.length === 0) {
    return <p className="empty">No notes yet. Just start writing.</p>
  }
  return notes.map((note) => <ShareableCard key={note.id} note={note} {...actions} />)
}

function ShareableCard(props: Omit<Props, 'notes'> & { note: ShareableNote }) {
  const { note, change, onceSignedIn } = props
  const { error, run } = useAction()
  const share = () => run(() => change('POST', `/notes/${note.id}/share`))
  return (
    <NoteCard
      note={note}
      error={error}
      onDelete={() => run(() => change('DELETE', `/notes/${note.id}`))}
    >
      {note.shareId ? (
        <a className="badge good" href={`/shared/${note.shareId}`} target="_blank">
          Shared: open link
        </a>
      ) : (
        <button className="quiet" onClick={() => onceSignedIn(share)}>
          Share
        </button>
      )}
    </NoteCard>
  )
}
