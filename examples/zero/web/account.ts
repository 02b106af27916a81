// Makes the notes on this device, and Zero's token, follow their user.
import type { Zero } from '@rocicorp/zero'
import { createLocalFirstSession, type LocalFirstSession } from 'local-first-identity/client'
import { leave } from '../../shared/offline-notes/leave.js'
import { announceMerge, askAboutMerge } from '../../shared/web/account-news.js'
import { APP_ID, GUEST_HEADER } from '../schema.mjs'
import { closeNotes, drain, hasNotes, localNotes, openZero } from './local-notes.js'

export const session: LocalFirstSession = createLocalFirstSession({
  appId: APP_ID,
  linkUrl: '/api/link',
  confirmMerge: async ({ from }) => !(await hasNotes(from)) || askAboutMerge(),
  async onMerge({ from, to }) {
    // After a sign-out there is no token for the guest's queue, and `onLeave` waits for this call.
    const hasLeft = ![to, null].includes(session.getSnapshot().id)
    if (hasLeft) return leave(session, localNotes, { id: from, reason: 'merged' })
    // The guest's queue goes out with the account's token.
    const headers = { [GUEST_HEADER]: from }
    await closeNotes(from)
    await drain(authorize(openZero(from, { queryHeaders: headers, mutateHeaders: headers }), to))
    await localNotes.wipe(from)
    announceMerge()
  },
  onLeave: (user) => leave(session, localNotes, user),
})

/** Gives `zero` the tokens of the user `id`, until it is closed. */
export function authorize(zero: Zero, id: string): Zero {
  const stop = session.watchToken((user) => {
    // Zero can't be told to disconnect. A refused token pauses it, and it still takes changes.
    void zero.connection.connect({ auth: user?.id === id ? user.token : 'none' })
  })
  zero.connection.state.subscribe(({ name }) => {
    if (name === 'closed') stop()
    if (/needs-auth|error/.test(name)) session.getToken({ refresh: true }).catch(() => {})
  })
  return zero
}
