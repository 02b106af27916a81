'use client'

import { LOADING } from '../client/auth/loading.js'
import type { LocalFirstAuth, LocalFirstAuthSnapshot } from '../client/auth/types.js'
import { SESSION_LOADING } from '../client/session/loading.js'
import type { LocalFirstSession, LocalFirstSessionSnapshot } from '../client/session/types.js'
import { checkMethods } from '../client/store/check-methods.js'
import { useMemo, useSyncExternalStore } from './hooks.js'

/** The current snapshot, with the functions that act on it. */
export type UseLocalFirstAuthResult = LocalFirstAuthSnapshot &
  Pick<LocalFirstAuth, 'login' | 'signOut' | 'getProof' | 'getToken'>

/** A session's current snapshot, with the functions that act on it. */
export type UseLocalFirstSessionResult = LocalFirstSessionSnapshot &
  Omit<LocalFirstSession, 'getSnapshot' | 'subscribe'>

/**
 * Gives the session's snapshot and functions, and renders again when the user changes in any tab.
 * Make the session once, outside your components.
 *
 * @example
 * const session = createLocalFirstSession({ appId: 'my-app', linkUrl: '/api/link' })
 * function Who() {
 *   const { status, id } = useLocalFirstSession(session)
 *   return <p>{status === 'loading' ? 'Loading' : id}</p>
 * }
 */
export const useLocalFirstSession: (session: LocalFirstSession) => UseLocalFirstSessionResult =
  useLocalFirstAuth

/**
 * Given a session, this is the same hook as `useLocalFirstSession`.
 *
 * @example
 * const { status, id } = useLocalFirstAuth(session)
 */
export function useLocalFirstAuth(session: LocalFirstSession): UseLocalFirstSessionResult
/**
 * Gives the snapshot and functions of `createLocalFirstAuth`, for an app without accounts.
 *
 * @example
 * const { id, isLoading } = useLocalFirstAuth(device)
 */
export function useLocalFirstAuth(auth: LocalFirstAuth): UseLocalFirstAuthResult
export function useLocalFirstAuth(source: LocalFirstSession | LocalFirstAuth): object {
  checkMethods("The hook's argument", source, ['subscribe', 'getSnapshot'])
  // The same on the server and during hydration, so that no secret is ever rendered into HTML.
  const loading = 'restore' in source ? SESSION_LOADING : LOADING
  const snapshot = useSyncExternalStore<object>(source.subscribe, source.getSnapshot, () => loading)
  return useMemo(() => {
    const { signOut, getProof, getToken } = source
    const own =
      'restore' in source
        ? { restore: source.restore, fetch: source.fetch, watchToken: source.watchToken }
        : { login: source.login }
    return { ...snapshot, ...own, signOut, getProof, getToken }
  }, [source, snapshot])
}
