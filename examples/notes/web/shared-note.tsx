import { useEffect, useState } from 'react'
import { Problem } from '../../shared/web/parts.js'
import { readReply } from '../../shared/web/plain-words.js'

type Shared = { text: string; author: string | null }

/** A public page. It never touches the session, so a reader is given no secret. */
export function SharedNote({ shareId }: { shareId: string }) {
  const [note, setNote] = useState<Shared>()
  const [error, setError] = useState<unknown>()
  useEffect(() => {
    fetch(`/api/shared/${shareId}`)
      .then(readReply<Shared>)
      .then(setNote, setError)
  }, [shareId])

  if (!note && !error) return null
  return (
    <main>
      <article className="card">
        {note ? <p className="note-text">{note.text}</p> : <Problem error={error} />}
        <footer>
          <span>{note?.author && `Shared by ${note.author}`}</span>
          <a href="/">Write your own</a>
        </footer>
      </article>
    </main>
  )
}
