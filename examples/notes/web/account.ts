// All of the page's set-up. The session follows BetterAuth by itself: nothing is called after a sign-in.
import { createAuthClient } from 'better-auth/react'
import { localFirstIdentityClient } from 'local-first-identity/better-auth/client'
import { BrowserPasskeyBackup, createLocalFirstSession } from 'local-first-identity/client'
import { announceLeave, announceMerge, askAboutMerge } from '../../shared/web/account-news.js'
import { readReply } from '../../shared/web/plain-words.js'
import { APP_ID } from '../names.mjs'

export const session = createLocalFirstSession({
  appId: APP_ID,
  linkUrl: '/api/link',
  // Until the answer is given, requests are still the guest's.
  confirmMerge: async (): Promise<boolean> =>
    (await api<unknown[]>('GET', '/notes')).length === 0 || askAboutMerge(),
  // The notes are all on the server, so these two have nothing to move or wipe.
  onMerge: announceMerge,
  onLeave: announceLeave,
})
export const authClient = createAuthClient({ plugins: [localFirstIdentityClient({ session })] })
export const passkeys = new BrowserPasskeyBackup({ appName: 'Notes' })

export async function api<Reply>(method: string, path: string, body?: object): Promise<Reply> {
  const response = await session.fetch(`/api${path}`, {
    method,
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(30_000),
  })
  return readReply(response)
}
