import type { SessionProvider } from '../../common/session-wire.js'
import { readProviderToken } from '../provider-token.js'
import { checkSdk } from './check-sdk.js'
import { withoutEndedLogin } from './ended-login.js'

interface SessionAnswer {
  data: { session: { access_token: string } | null }
  error: { name: string; code?: string | undefined } | null
}

interface SupabaseClient {
  auth: {
    getSession(): Promise<SessionAnswer>
    refreshSession(): Promise<SessionAnswer>
    signOut(options: { scope: 'local' }): Promise<{ error: unknown }>
    onAuthStateChange(listener: (event: string) => void): {
      data: { subscription: { unsubscribe(): void } }
    }
  }
}

const LOGIN_ENDED = [
  'AuthSessionMissingError',
  'refresh_token_not_found',
  'refresh_token_already_used',
  'session_expired',
  'user_banned',
  'user_not_found',
]

/**
 * Connects Supabase Auth. It signs out this device only, and anonymous users count as not signed in.
 *
 * @example
 * createLocalFirstSession({ appId, linkUrl, provider: supabaseProvider(createClient(url, key)) })
 */
export function supabaseProvider(client: SupabaseClient): SessionProvider {
  const methods = ['getSession', 'refreshSession', 'signOut', 'onAuthStateChange']
  checkSdk(
    'supabaseProvider takes the result of createClient()',
    client,
    methods.map((name) => `auth.${name}`),
  )
  const { auth } = client

  async function getToken({ refresh }: { refresh: boolean }): Promise<string | null> {
    const asking = refresh ? auth.refreshSession() : auth.getSession()
    // The SDK returns its own errors. It throws those of the app's listeners, once it has stored
    // the new token.
    const { data, error } = await asking.catch(() => auth.getSession())
    // Another tab refreshed or signed out meanwhile, and the storage holds the outcome.
    if (error?.name === 'AuthRefreshDiscardedError' && refresh) return getToken({ refresh: false })
    if (error && !LOGIN_ENDED.includes(error.code ?? error.name)) throw error
    const jwt = readProviderToken('Supabase', data.session?.access_token ?? null)
    return jwt && jwt.claims.is_anonymous !== true ? jwt.token : null
  }

  async function signOut(): Promise<void> {
    const { error } = await auth.signOut({ scope: 'local' }).catch((error: unknown) => ({ error }))
    if (!error) return
    // Offline, some versions drop the login and others keep it. All of them report an error,
    // as they do if one of the app's listeners throws.
    const left = await auth.getSession()
    if (left.error || left.data.session) throw error
  }

  return {
    getToken: withoutEndedLogin(getToken),
    signOut,
    // For a client whose storage is `sessionStorage` or memory.
    forget: signOut,
    subscribe(onChange) {
      // The SDK waits for what a listener returns. And on a device whose clock is ahead, each
      // `getSession` refreshes, so answering a refresh with another question would never end.
      const { data } = auth.onAuthStateChange((event) => {
        if (event !== 'TOKEN_REFRESHED' && event !== 'INITIAL_SESSION') onChange()
      })
      return () => data.subscription.unsubscribe()
    },
  }
}
