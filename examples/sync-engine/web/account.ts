// Makes the notes on this device, and the socket, follow their user.
import type { HocuspocusProvider } from '@hocuspocus/provider'
import { createLocalFirstSession } from 'local-first-identity/client'
import { announceLeave, announceMerge, askAboutMerge } from '../../shared/web/account-news.js'
import { APP_ID } from '../names.mjs'
import { connect } from './connection.js'
import { hasNotes, moveNotes, wipeNotes } from './local-notes.js'

export const session = createLocalFirstSession({
  appId: APP_ID,
  linkUrl: '/api/link',
  confirmMerge: async ({ from }) => !(await hasNotes(from)) || askAboutMerge(),
  onMerge: ({ from, to }) => moveNotes(from, to).then(announceMerge),
  onLeave: ({ id, reason }) => wipeNotes(id).then(() => announceLeave({ reason })),
})

// The session finds out why. The listener below then gets a new token, another user or `null`.
const onAuthenticationFailed = () => void session.getToken({ refresh: true }).catch(() => {})
let provider: HocuspocusProvider | null = null

session.watchToken((user) => {
  if (provider?.isAuthenticated && provider.configuration.name === user?.id) {
    provider.configuration.token = user.token
    return void provider.sendToken()
  }
  provider?.destroy()
  provider = user && connect({ name: user.id, token: user.token, onAuthenticationFailed })
})
