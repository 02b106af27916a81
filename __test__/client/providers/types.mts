// Compiled by types.test.mjs, against the real SDKs' types.
import { createAuth0Client, type GetTokenSilentlyOptions } from '@auth0/auth0-spa-js'
import { PublicClientApplication, type IPublicClientApplication } from '@azure/msal-browser'
import { Clerk } from '@clerk/clerk-js'
import type { LoadedClerk } from '@clerk/shared/types'
import { getAuth } from '@firebase/auth'
import { createClient } from '@supabase/supabase-js'
import { fetchAuthSession, signOut } from 'aws-amplify/auth'
import { cognitoUserPoolsTokenProvider } from 'aws-amplify/auth/cognito'
import { Hub } from 'aws-amplify/utils'
import type { SessionProvider } from 'local-first-identity/client'
import {
  amplifyProvider,
  auth0Provider,
  clerkProvider,
  firebaseProvider,
  msalProvider,
  supabaseProvider,
} from 'local-first-identity/client/providers'

const supabase = createClient('url', 'key')
const auth0 = createAuth0Client({ domain: 'domain', clientId: 'id' })
const msal = new PublicClientApplication({ auth: { clientId: 'id' } })
const scopes = ['api://id/access'] as const

declare const tokenOptions: GetTokenSilentlyOptions
// What `useMsal()` and `useClerk()` give in React.
declare const msalInstance: IPublicClientApplication
declare const loadedClerk: LoadedClerk

export const providers: SessionProvider[] = [
  firebaseProvider(getAuth()),
  supabaseProvider(supabase),
  auth0Provider(await auth0),
  auth0Provider(await auth0, { authorizationParams: { audience: 'my-api', organization: 'org' } }),
  auth0Provider(await auth0, tokenOptions),
  msalProvider(msal, { scopes }),
  msalProvider(msalInstance, { scopes }),
  clerkProvider(new Clerk('key')),
  clerkProvider(loadedClerk),
  amplifyProvider({ fetchAuthSession, signOut, Hub }),
  amplifyProvider({ tokenProvider: cognitoUserPoolsTokenProvider, signOut, Hub }),
]

// Each of these would compile if its SDK's types had not been found.
// @ts-expect-error: not called
firebaseProvider(getAuth)
// @ts-expect-error: a part of the client
supabaseProvider(supabase.auth)
// @ts-expect-error: not awaited
auth0Provider(auth0)
// @ts-expect-error: the class
msalProvider(PublicClientApplication, { scopes })
// @ts-expect-error: a part of the instance
clerkProvider(new Clerk('key').client!)
// @ts-expect-error: the wrong function
amplifyProvider({ fetchAuthSession: signOut, signOut, Hub })
