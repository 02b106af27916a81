'use client'

import { useLocalFirstSession } from 'local-first-identity/react'
import { useRouter } from 'next/navigation'
import { useEffect } from 'react'
import { session } from '@/lib/session'

/** Renders the server's components again if they show another user than the session has. */
export function FollowUser(rendered: { id?: string; status: string }) {
  const { id, status, isLinking } = useLocalFirstSession(session)
  const { refresh } = useRouter()
  useEffect(() => {
    if (isLinking) return refresh // runs when a delayed merge has finished
    if (!id || (id === rendered.id && status === rendered.status)) return
    session.getToken({ refresh: true }).then(refresh, refresh) // waits for a cookie or a merge
  }, [id, status, isLinking, rendered.id, rendered.status, refresh])
  return null
}
