// Makes the notes on this device, and Zero's token, follow their user.
import type { Zero } from '@rocicorp/zero'
import { createLocalFirstSession } from 'local-first-identity/client'
import { announceLeave, announceMerge, askAboutMerge } from '../../shared/web/account-news.js'
import { APP_ID, GUEST_HEADER } from '../schema.mjs'
import { drain, hasNotes, openZero, wipeNotes } from './local-notes.js'

export const session = createLocalFirstSession({
  appId: APP_ID,
  linkUrl: '/api/link',
  confirmMerge: async ({ from }) => !(await hasNotes(from)) || askAboutMerge(),
  // The guest's queue goes out with the account's token.
  async onMerge({ from, to }) {
    const headers = { [GUEST_HEADER]: from }
    const open = () => openZero(from, { queryHeaders: headers, mutateHeaders: headers })
    // After a sign-out it can't, and `onLeave` waits for this call.
    if ([to, null].includes(session.getSnapshot().id)) await drain(authorize(open(), to))
    await wipeNotes(from)
    announceMerge()
  },
  onLeave: ({ id, reason }) => wipeNotes(id).then(() => announceLeave({ reason })),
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
