import type { SessionProvider } from '../../common/session-wire.js'
import { checkSdk } from './check-sdk.js'
import { withoutEndedLogin } from './ended-login.js'

interface FirebaseAuth {
  readonly currentUser: {
    readonly isAnonymous: boolean
    getIdToken(forceRefresh?: boolean): Promise<string>
  } | null
  authStateReady(): Promise<void>
  onIdTokenChanged(listener: () => void): () => void
  signOut(): Promise<void>
}

/**
 * Connects Firebase Authentication. Its anonymous users count as not signed in.
 *
 * @example
 * createLocalFirstSession({ appId, linkUrl, provider: firebaseProvider(getAuth()) })
 */
export function firebaseProvider(auth: FirebaseAuth): SessionProvider {
  const methods = ['authStateReady', 'onIdTokenChanged', 'signOut']
  checkSdk('firebaseProvider takes the result of getAuth()', auth, methods)

  async function getToken({ refresh }: { refresh: boolean }): Promise<string | null> {
    await auth.authStateReady()
    const user = auth.currentUser
    if (!user || user.isAnonymous) return null
    try {
      const token = await user.getIdToken(refresh).catch((error: unknown) => {
        // The SDK still has the new token in memory.
        if (isStorageFailure(error)) return user.getIdToken()
        throw error
      })
      if (auth.currentUser === user) return token
    } catch (error) {
      // The SDK signs an expired or disabled user out by itself, but not this one.
      if (Object(error).code === 'auth/invalid-refresh-token') return null
      if (auth.currentUser === user) throw error
    }
    return getToken({ refresh: false })
  }

  const signOut = () => auth.signOut()
  return {
    getToken: withoutEndedLogin(getToken),
    signOut,
    // Also where tabs share the login: one that lags would write it back at its next refresh.
    forget: signOut,
    // `onAuthStateChanged` misses a sign-in that keeps the uid, as an anonymous user's does.
    subscribe: (onChange) => auth.onIdTokenChanged(() => void onChange()),
  }
}

/** Newer versions wrap the storage's own error, and older ones pass it on. */
function isStorageFailure(error: unknown): boolean {
  const { code, customData } = Object(error)
  return !!customData?.originalError || !String(code).startsWith('auth/')
}
