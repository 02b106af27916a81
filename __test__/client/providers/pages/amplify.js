import { Amplify } from 'aws-amplify'
import { fetchAuthSession, signIn, signOut } from 'aws-amplify/auth'
import { cognitoUserPoolsTokenProvider as tokenProvider } from 'aws-amplify/auth/cognito'
import { Hub } from 'aws-amplify/utils'
import { amplifyProvider } from 'local-first-identity/client/providers'
import { start } from './start.js'

const { url, userPoolId, clientId, hasIdentityPool } = window.settings
// The stand-in serves no AWS credentials, so this pool always fails.
const identityPool = hasIdentityPool && {
  identityPoolId: 'eu-west-1:pool',
  identityPoolEndpoint: `${url}/identity-pool`,
  allowGuestAccess: true,
}
Amplify.configure({
  Auth: {
    Cognito: { userPoolId, userPoolClientId: clientId, userPoolEndpoint: url, ...identityPool },
  },
})

start({
  provider: amplifyProvider({
    ...(hasIdentityPool ? { tokenProvider } : { fetchAuthSession }),
    signOut,
    Hub,
  }),
  sdk: { fetchAuthSession },
  signIn: (username) =>
    signIn({ username, password: 'password', options: { authFlowType: 'USER_PASSWORD_AUTH' } }),
})
