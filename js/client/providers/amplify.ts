import type { SessionProvider } from '../../common/session-wire.js'
import { checkSdk } from './check-sdk.js'
import { oneAtATime } from './one-at-a-time.js'

interface Tokens {
  accessToken: { toString(): string }
}

interface WithTokenProvider {
  /** `cognitoUserPoolsTokenProvider`, from `aws-amplify/auth/cognito`. */
  tokenProvider: { getTokens(options: { forceRefresh: boolean }): Promise<Tokens | null> }
}

interface WithAuthSession {
  /** With an identity pool, this also fetches AWS credentials, and fails without them. */
  fetchAuthSession(options: { forceRefresh: boolean }): Promise<{ tokens?: Tokens | undefined }>
}

type Amplify = (WithTokenProvider | WithAuthSession) & {
  signOut(): Promise<void>
  Hub: {
    listen(channel: 'auth', listener: (message: { payload: { event: string } }) => void): () => void
  }
}

// Amplify drops the login after each of these, and still throws.
const LOGIN_ENDED = [
  'PasswordResetRequiredException',
  'RefreshTokenReuseException',
  'TokenRevokedException',
  'UserNotConfirmedException',
  'UserNotFoundException',
]

/**
 * Connects Amazon Cognito through Amplify, with its access tokens. Call `Amplify.configure` first.
 *
 * @example
 * const provider = amplifyProvider({ tokenProvider: cognitoUserPoolsTokenProvider, signOut, Hub })
 */
export function amplifyProvider(amplify: Amplify): SessionProvider {
  checkSdk(
    'amplifyProvider takes { fetchAuthSession, signOut, Hub } or { tokenProvider, signOut, Hub } from aws-amplify',
    amplify,
    [
      hasTokenProvider(amplify) ? 'tokenProvider.getTokens' : 'fetchAuthSession',
      'signOut',
      'Hub.listen',
    ],
  )
  return oneAtATime({
    async getToken({ refresh: forceRefresh }) {
      try {
        const tokens = hasTokenProvider(amplify)
          ? await amplify.tokenProvider.getTokens({ forceRefresh })
          : (await amplify.fetchAuthSession({ forceRefresh })).tokens
        return tokens?.accessToken.toString() ?? null
      } catch (error) {
        if (LOGIN_ENDED.includes(Object(error).name)) return null
        throw error
      }
    },
    signOut: () => amplify.signOut(),
    // Amplify has no other way. It redirects only a hosted sign-in that no other tab has ended.
    forget: () => amplify.signOut(),
    // The other events report refreshes, our own among them.
    subscribe: (onChange) =>
      amplify.Hub.listen('auth', ({ payload: { event } }) => {
        if (event === 'signedIn' || event === 'signedOut') onChange()
      }),
  })
}

const hasTokenProvider = (amplify: Amplify): amplify is Amplify & WithTokenProvider =>
  Object(amplify).tokenProvider !== undefined
