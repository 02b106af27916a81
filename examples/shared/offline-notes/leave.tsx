// The page's `onLeave`: it wipes a user's notes from this device, but asks before it loses any.
import type { LocalFirstSession } from 'local-first-identity/client'
import { announceLeave } from '../web/account-news.js'
import { ask } from '../web/question.js'
import type { LocalNotes, Unsynced } from './notebook.js'

type Choice = 'keep' | 'move' | 'delete'

export async function leave(
  session: LocalFirstSession,
  localNotes: LocalNotes,
  { id, reason }: { id: string; reason: string },
): Promise<void> {
  announceLeave({ reason })
  const unsynced = await localNotes.unsynced(id)
  // Nobody can sign in to an id that was closed or merged, so nothing can wait for it.
  const canWait = reason === 'signed-out' || reason === 'replaced'
  const wouldLose = unsynced.written.length > 0 || (canWait && unsynced.deletedCount > 0)
  const choice = wouldLose ? await askAbout(session, unsynced, canWait) : 'delete'

  if (choice === 'keep') return
  if (choice === 'move') await localNotes.add(session.getSnapshot().id!, unsynced.written)
  await localNotes.wipe(id)
}

function askAbout(session: LocalFirstSession, unsynced: Unsynced, canWait: boolean) {
  const { written, deletedCount } = unsynced
  const answers: [string, Choice][] = [['Discard them', 'delete']]
  if (written.length > 0) answers.unshift(['Move them to my notes', 'move'])
  if (canWait) answers.unshift(['Keep them for that account', 'keep'])

  // If the same user signs in again in another tab, the session is `loading` until this has ended.
  const userIsBack = new AbortController()
  const stop = session.subscribe(({ status }) => {
    if (canWait && status === 'loading') userIsBack.abort()
  })

  return ask<Choice>({
    title: 'Some changes have not synced',
    text: (
      <>
        <p>
          They were made in the account that was open here before.
          {canWait &&
            ' If you keep them, that account’s notes stay in this browser, hidden until it signs in again.'}
        </p>
        {written.map((note) => (
          <blockquote key={note.id}>{note.text}</blockquote>
        ))}
        {canWait && deletedCount > 0 && (
          <p>Notes that were deleted only in this browser: {deletedCount}</p>
        )}
      </>
    ),
    answers,
    safeAnswer: canWait ? 'keep' : 'move',
    signal: userIsBack.signal,
  }).finally(stop)
}
