'use client'

import { useLocalFirstSession } from 'local-first-identity/react'
import { messageFor } from '@/lib/messages'
import { session } from '@/lib/session'

/** Says why the server has rendered no cart, or only a part of it. */
export function CartStatus({ renderedId }: { renderedId?: string }) {
  const { id, status, isLinking, error } = useLocalFirstSession(session)
  if (status === 'session-ended') return <p>Sign in to see your cart.</p>
  if (isLinking) return <p>What you added as a guest is safe, and will join this cart shortly.</p>
  if (renderedId && (!id || id === renderedId)) return null
  return <p>{error ? messageFor(error.code) : 'Loading your cart…'}</p>
}
