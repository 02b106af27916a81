import { useEffect, useState } from 'react'

type Reply = { text?: string; author?: string; error?: string }

/** A public page. It never touches the session, so a reader is given no secret. */
export function SharedNote({ shareId }: { shareId: string }) {
  const [reply, setReply] = useState<Reply>()
  useEffect(() => {
    fetch(`/api/shared/${shareId}`)
      .then((response) => response.json())
      .then(setReply, () => setReply({ error: 'The server did not answer' }))
  }, [shareId])

  if (!reply) return null
  return (
    <main>
      <article className="card">
        <p className="note-text">{reply.text ?? `${reply.error}.`}</p>
        <footer>
          <span>{reply.author && `Shared by ${reply.author}`}</span>
          <a href="/">Write your own</a>
        </footer>
      </article>
    </main>
  )
}
