import type { LocalFirstSession } from 'local-first-identity/client'
import { useLocalFirstSession } from 'local-first-identity/react'
import { useState } from 'react'

export type Draft = [text: string, setText: (text: string) => void]

/**
 * Text that has not been sent yet. It follows a guest into their account and outlasts an ended
 * session, but never passes from an account to the next user. Call it above any `key={id}`.
 */
export function useDraft(session: LocalFirstSession): Draft {
  const { status, id, isLinking } = useLocalFirstSession(session)
  const [text, setText] = useState('')
  const [owner, setOwner] = useState<string | null>(null)

  if (owner && id !== owner) {
    setText('')
    setOwner(null)
  } else if (!owner && id && status !== 'guest' && !isLinking) {
    setOwner(id)
  }
  return [text, setText]
}
