// All of the page's set-up. The session follows BetterAuth by itself: nothing is called after a sign-in.
import { createAuthClient } from 'better-auth/react'
import { localFirstIdentityClient } from 'local-first-identity/better-auth/client'
import { createLocalFirstSession } from 'local-first-identity/client'
import { announceLeave as onLeave } from '../../shared/web/account-news.js'

export const session = createLocalFirstSession({ appId: 'chat', linkUrl: '/api/link', onLeave })
export const authClient = createAuthClient({ plugins: [localFirstIdentityClient({ session })] })
