'use client'

import { useMemo, useSyncExternalStore } from 'react'
import { LOADING } from '../client/auth/snapshot.js'
import type { LocalFirstAuth, LocalFirstAuthSnapshot } from '../client/auth/types.js'
import { checkMethods } from '../client/store/check-methods.js'

/** The current snapshot, with the functions that act on it. */
export type UseLocalFirstAuthResult = LocalFirstAuthSnapshot &
  Pick<LocalFirstAuth, 'login' | 'signOut' | 'getProof' | 'getToken'>

// The same on the server and during hydration, so that no secret is ever rendered into HTML.
const getServerSnapshot = () => LOADING

/**
 * Renders again when the user changes, in this tab or another. Make `auth` once, outside components.
 *
 * @example
 * const auth = createLocalFirstAuth({ appId: 'my-app' })
 * function Who() {
 *   const { id, isLoading } = useLocalFirstAuth(auth)
 *   return <p>{isLoading ? 'Loading' : id}</p>
 * }
 */
export function useLocalFirstAuth(auth: LocalFirstAuth): UseLocalFirstAuthResult {
  checkMethods('The argument of useLocalFirstAuth', auth, ['subscribe', 'getSnapshot'])
  const snapshot = useSyncExternalStore(auth.subscribe, auth.getSnapshot, getServerSnapshot)
  return useMemo(() => {
    const { login, signOut, getProof, getToken } = auth
    return { ...snapshot, login, signOut, getProof, getToken }
  }, [auth, snapshot])
}
