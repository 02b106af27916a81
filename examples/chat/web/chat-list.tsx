import { Problem, useAction } from '../../shared/web/parts.js'
import { TONES, type Overview } from '../common.mjs'
import { call } from './api.js'

interface Props {
  overview: Overview
  openId: string
  /** Without an id, it opens a new chat. */
  onOpen(id?: string): void
  onChange(): void
}

export function ChatList({ overview, openId, onOpen, onChange }: Props) {
  const { error, run } = useAction()

  async function deleteChat(id: string): Promise<void> {
    await call('DELETE', `/chats/${id}`).finally(onChange)
    if (id === openId) onOpen()
  }
  const saveTone = (tone: string) => run(() => call('PUT', '/settings', { tone }).finally(onChange))

  return (
    <section className="card">
      <h2>
        Your chats <button onClick={() => onOpen()}>New chat</button>
      </h2>
      <ul className="chats">
        {overview.chats.map(({ id, title }) => (
          <li key={id}>
            <button className="title" aria-current={id === openId} onClick={() => onOpen(id)}>
              {title}
            </button>
            <button
              className="quiet"
              aria-label={`Delete ${title}`}
              onClick={() => run(() => deleteChat(id))}
            >
              Delete
            </button>
          </li>
        ))}
      </ul>
      <label>
        Tone of the answers
        <select value={overview.tone} onChange={(event) => saveTone(event.target.value)}>
          {TONES.map((tone) => (
            <option key={tone}>{tone}</option>
          ))}
        </select>
      </label>
      <Problem error={error} />
    </section>
  )
}
