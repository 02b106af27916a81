// Small pieces that every dialog uses.
import { useEffect, useId, useRef, useState } from 'react'
import type { MouseEvent, ReactNode, SubmitEvent } from 'react'
import { plainWords } from './plain-words.js'

/** Runs one action at a time, and keeps its failure for `Problem` to show. */
export function useAction() {
  const [busy, setBusy] = useState(false)
  const [error, setError] = useState<unknown>()

  async function run(action: () => Promise<unknown>): Promise<void> {
    setBusy(true)
    setError(undefined)
    await action().catch(setError)
    setBusy(false)
  }

  const submit =
    (action: (field: (name: string) => string) => Promise<unknown>) =>
    (event: SubmitEvent<HTMLFormElement>) => {
      event.preventDefault()
      const form = new FormData(event.currentTarget)
      void run(() => action((name) => String(form.get(name))))
    }

  return { busy, error, run, submit }
}

/** Tells the visitor of an error in plain words, and the developer in the console. */
export function Problem({ error }: { error: unknown }) {
  useEffect(() => void (error && console.warn(error)), [error])
  if (!error) return null
  return (
    <p role="alert" className="problem">
      {plainWords(error)}
    </p>
  )
}

/** For `onClickCapture`. The first click of a double click may put another button under the second. */
export function ignoreSecondClick(event: MouseEvent): void {
  if (event.detail < 2 || !(event.target instanceof HTMLButtonElement)) return
  event.preventDefault()
  event.stopPropagation()
}

export function Dialog(props: { title: string; onClose(): void; children: ReactNode }) {
  const dialog = useRef<HTMLDialogElement>(null)
  const titleId = useId()
  useEffect(() => dialog.current?.showModal(), [])
  return (
    <dialog
      ref={dialog}
      onClose={props.onClose}
      onClickCapture={ignoreSecondClick}
      aria-labelledby={titleId}
    >
      <h2 id={titleId}>{props.title}</h2>
      {props.children}
      <button className="close quiet" aria-label="Close" onClick={props.onClose}>
        ×
      </button>
    </dialog>
  )
}
