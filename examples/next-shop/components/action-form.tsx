'use client'

import { useLocalFirstSession } from 'local-first-identity/react'
import { unstable_rethrow } from 'next/navigation'
import { useActionState, type ReactNode } from 'react'
import { messageFor } from '@/lib/messages'
import { session } from '@/lib/session'

interface Props {
  /** Resolves to a code if it was refused. */
  action(form: FormData): Promise<string | void>
  children: ReactNode
}

function codeOf(error: Error & { code?: string }): string {
  unstable_rethrow(error) // a redirect
  return error.code ?? 'failed'
}

export function ActionForm({ action, children }: Props) {
  const { id, status } = useLocalFirstSession(session)
  const [problem, submit, isPending] = useActionState(async (_: unknown, form: FormData) => {
    const code = await action(form).catch(codeOf)
    if (!code) return undefined
    // The account may be gone, or a sign-up may have worked although its answer was lost.
    session.getToken({ refresh: true }).catch(() => {})
    return { code, user: session.getSnapshot() }
  }, undefined)
  // The next user must not find this one's error on the page.
  const isCurrent = problem?.user.id === id && problem.user.status === status
  return (
    <form action={submit} aria-busy={isPending}>
      {children}
      {isCurrent && <p role="alert">{messageFor(problem.code)}</p>}
    </form>
  )
}
