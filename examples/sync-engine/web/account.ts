// Makes the notes on this device, and the socket, follow their user.
import type { HocuspocusProvider } from '@hocuspocus/provider'
import { createLocalFirstSession, type LocalFirstSession } from 'local-first-identity/client'
import { leave } from '../../shared/offline-notes/leave.js'
import { announceMerge, askAboutMerge } from '../../shared/web/account-news.js'
import { APP_ID } from '../names.mjs'
import { connect } from './connection.js'
import { hasNotes, localNotes, moveNotes } from './local-notes.js'

export const session: LocalFirstSession = createLocalFirstSession({
  appId: APP_ID,
  linkUrl: '/api/link',
  confirmMerge: async ({ from }) => !(await hasNotes(from)) || askAboutMerge(),
  onMerge: ({ from, to }) => moveNotes(from, to).then(announceMerge),
  onLeave: (user) => leave(session, localNotes, user),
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
