import { useEffect, useState, type KeyboardEvent } from 'react'
import { Problem, useAction } from '../../shared/web/parts.js'
import { useLoaded } from '../../shared/web/use-loaded.js'
import { MAX_MESSAGE_LENGTH, type Message } from '../common.mjs'
import { call, NO_FREE_MESSAGES, read, readStream } from './api.js'

const POLL_MS = 1000
const AUTHORS = { user: 'You', assistant: 'Stand-in model' }

interface Props {
  /** `null` while nobody can send. */
  userId: string | null
  isGuest: boolean
  chatId: string
  freeMessagesLeft: number | null
  onChange(): void
}

export function Conversation({ userId, isGuest, chatId, freeMessagesLeft, onChange }: Props) {
  const stored = useLoaded(userId && `${userId} ${chatId}`, () =>
    read<Message[]>(`/chats/${chatId}`),
  )
  // The chat as this tab has seen it arrive. It is shown until the stored one is as long.
  const [live, setLive] = useState<{ chatId: string; messages: Message[] }>()
  const [draft, setDraft] = useState('')
  const { busy, error, submit } = useAction()

  // A refusal is out of date in another chat, and once the guest has signed up.
  const situation = `${chatId} ${isGuest}`
  const [sentIn, setSentIn] = useState(situation)

  const isLive = live?.chatId === chatId && live.messages.length > (stored.data?.length ?? 0)
  const messages = (userId && isLive ? live.messages : stored.data) ?? []
  if (live?.chatId === chatId && !isLive && !busy) setLive(undefined)

  // After a reload or a network cut, the server is still writing the answer.
  const awaitsAnswer = !busy && stored.data?.at(-1)?.role === 'user'
  useEffect(() => {
    const timer = awaitsAnswer ? setTimeout(stored.reload, POLL_MS) : undefined
    return () => clearTimeout(timer)
  }, [awaitsAnswer, stored.data])

  function reload(): void {
    onChange()
    stored.reload()
  }

  async function send(): Promise<void> {
    setSentIn(situation)
    // Reload after a failure too, since the server may have stored the message all the same.
    const response = await call('POST', `/chats/${chatId}`, { text: draft }).finally(reload)
    const asked: Message[] = [...messages, { role: 'user', text: draft.trim() }]
    const showAnswer = (text: string) =>
      setLive({ chatId, messages: [...asked, { role: 'assistant', text }] })
    setDraft((typed) => (typed === draft ? '' : typed))
    showAnswer('')
    // If the stream breaks, the server still stores the whole answer, and `stored` reports the outage.
    await readStream(response, showAnswer).catch(console.warn)
    stored.reload()
  }

  const canSend = !!userId && !busy && freeMessagesLeft !== 0 && draft.trim() !== ''
  function sendOnEnter(event: KeyboardEvent<HTMLTextAreaElement>): void {
    if (event.key !== 'Enter' || event.shiftKey || event.nativeEvent.isComposing) return
    event.preventDefault()
    if (canSend) event.currentTarget.form?.requestSubmit()
  }

  return (
    <>
      {messages.map(({ role, text }, at) => (
        <article key={at} className={`card message ${role}`}>
          <small>{AUTHORS[role]}</small>
          <p>{text || '…'}</p>
        </article>
      ))}
      {stored.data && messages.length === 0 && <p className="empty">Ask something.</p>}
      <Problem error={(sentIn === situation && error) || stored.error} />
      <form className="card composer" aria-busy={busy} onSubmit={submit(send)}>
        <textarea
          aria-label="Message"
          placeholder="Write a message…"
          rows={2}
          disabled={!userId}
          maxLength={MAX_MESSAGE_LENGTH}
          value={draft}
          onChange={(event) => setDraft(event.target.value)}
          onKeyDown={sendOnEnter}
        />
        <footer>
          {freeMessagesLeft !== null && (
            <span>
              {freeMessagesLeft ? `Free messages left: ${freeMessagesLeft}` : NO_FREE_MESSAGES}
            </span>
          )}
          <button className="primary" disabled={!canSend}>
            Send
          </button>
        </footer>
      </form>
    </>
  )
}
