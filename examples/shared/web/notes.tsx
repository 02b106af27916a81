import type { ReactNode } from 'react'
import { MAX_NOTE_LENGTH, type Note } from '../note.mjs'
import { ignoreSecondClick, Problem, useAction } from './parts.js'
import type { Draft } from './use-draft.js'

interface ComposerProps {
  draft: Draft
  isPaused: boolean
  onAdd(text: string): Promise<void>
}

export function Composer({ draft: [text, setText], isPaused, onAdd }: ComposerProps) {
  const { busy, error, submit } = useAction()
  return (
    <form className="card composer" onSubmit={submit(() => onAdd(text).then(() => setText('')))}>
      <textarea
        aria-label="New note"
        placeholder="Write a note…"
        rows={2}
        maxLength={MAX_NOTE_LENGTH}
        readOnly={busy}
        value={text}
        onChange={(event) => setText(event.target.value)}
      />
      <Problem error={error} />
      <button className="primary" disabled={busy || isPaused || text.trim() === ''}>
        Add note
      </button>
    </form>
  )
}

const dates = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' })

interface CardProps {
  note: Note
  /** Shown in the card, where a phone's user is looking. */
  error?: unknown
  onDelete(): void
  children?: ReactNode
}

export function NoteCard(props: CardProps) {
  const { text, createdAt } = props.note
  return (
    <article className="card" onClickCapture={ignoreSecondClick}>
      <p className="note-text">{text}</p>
      <Problem error={props.error} />
      <footer>
        <time dateTime={createdAt}>{dates.format(new Date(createdAt))}</time>
        {props.children}
        <button className="quiet" onClick={props.onDelete}>
          Delete
        </button>
      </footer>
    </article>
  )
}
