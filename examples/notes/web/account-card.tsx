import { useLocalFirstSession } from 'local-first-identity/react'
import { Problem, useAction } from '../../shared/web/parts.js'
import { SignedInActions } from '../../shared/web/signed-in-actions.js'
import { authClient, session } from './account.js'

export type DialogName = 'sign-up' | 'sign-in' | 'backup' | 'restore' | 'pairing'
type Props = { onOpen(dialog: DialogName): void }

const BADGES = {
  guest: 'On this device',
  'signed-in': 'Signed in',
  'session-ended': 'Session ended',
}

export function AccountCard({ onOpen }: Props) {
  const { status, id } = useLocalFirstSession(session)
  if (status === 'loading') return null
  return (
    <aside className="card">
      <h2>
        Your account
        <span className={status === 'signed-in' ? 'badge good' : 'badge'}>{BADGES[status]}</span>
      </h2>
      {id && (
        <div>
          <small>Your id</small>
          <code data-testid="user-id">{id}</code>
        </div>
      )}
      {status === 'guest' && <Guest onOpen={onOpen} />}
      {status === 'signed-in' && <SignedIn key={id} />}
      {status === 'session-ended' && <SessionEnded onOpen={onOpen} />}
    </aside>
  )
}

function Guest({ onOpen }: Props) {
  const { secret } = useLocalFirstSession(session)
  return (
    <>
      <p>
        {secret
          ? 'A secret in this browser is your account. Sign up when you want to share: your id and your notes stay.'
          : 'This browser could not keep a secret. You can still sign in.'}
      </p>
      <div className="pair">
        {secret && (
          <button className="primary" onClick={() => onOpen('sign-up')}>
            Sign up
          </button>
        )}
        <button onClick={() => onOpen('sign-in')}>Sign in</button>
      </div>
      <div className="pair">
        {secret && <button onClick={() => onOpen('backup')}>Back up</button>}
        <button onClick={() => onOpen('restore')}>Restore</button>
      </div>
      {secret && <button onClick={() => onOpen('pairing')}>Continue on your phone</button>}
    </>
  )
}

function SignedIn() {
  const email = authClient.useSession().data?.user.email
  return (
    <>
      <p>
        {email && <>You are here as {email}. </>}Sign in on a second device, or in a private window,
        and the notes written there can join these.
      </p>
      <p>A backup from before you signed up no longer opens your notes. It leads to the sign-in.</p>
      <SignedInActions authClient={authClient} signOut={session.signOut} />
    </>
  )
}

function SessionEnded({ onOpen }: Props) {
  const { busy, error, run } = useAction()
  return (
    <>
      <p>Your session has ended, or the backup that you restored belongs to a signed-up account.</p>
      <Problem error={error} />
      <button className="primary" onClick={() => onOpen('sign-in')}>
        Sign in
      </button>
      <button disabled={busy} onClick={() => run(session.signOut)}>
        Start as a new guest
      </button>
    </>
  )
}
