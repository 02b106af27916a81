import { createAuthClient } from 'better-auth/client'
import { localFirstIdentityClient } from 'local-first-identity/better-auth/client'
import { createLocalFirstSession } from 'local-first-identity/client'
import { showNotice } from './notice'

export const session = createLocalFirstSession({
  appId: 'next-shop',
  linkUrl: '/api/link',
  onLeave: ({ reason }) => showNotice(reason === 'closed' ? 'Your account was deleted.' : ''),
})
export const authClient = createAuthClient({ plugins: [localFirstIdentityClient({ session })] })
