// Lets the session's callbacks ask the user something.
import type { ReactNode } from 'react'
import { Dialog } from './parts.js'
import { createStore } from './store.js'

interface Question<Answer> {
  title: string
  text: ReactNode
  /** Each button's label and answer. The first is the one to recommend. */
  answers: [label: string, answer: Answer][]
  /** The answer if the dialog is closed, or `signal` aborts. It must lose nothing. */
  safeAnswer: Answer
  signal?: AbortSignal
}

const dialogs = createStore<ReactNode[]>([])

export function ask<Answer>(question: Question<Answer>): Promise<Answer> {
  const { title, text, answers, safeAnswer, signal } = question
  return new Promise((resolve) => {
    function answerWith(answer: Answer): void {
      dialogs.set(dialogs.get().filter((each) => each !== dialog))
      resolve(answer)
    }
    const dialog = (
      <Dialog key={crypto.randomUUID()} title={title} onClose={() => answerWith(safeAnswer)}>
        <div className="question">{text}</div>
        {answers.map(([label, answer], index) => (
          <button key={label} className={index ? '' : 'primary'} onClick={() => answerWith(answer)}>
            {label}
          </button>
        ))}
      </Dialog>
    )
    dialogs.set([...dialogs.get(), dialog])
    signal?.addEventListener('abort', () => answerWith(safeAnswer))
    if (signal?.aborted) answerWith(safeAnswer)
  })
}

/** Shows what `ask` has asked, one question at a time. Render it whatever the session's status is. */
export const Questions = () => dialogs.use()[0]
