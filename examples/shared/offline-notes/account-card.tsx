import type { LocalFirstSession } from 'local-first-identity/client'
import { useLocalFirstSession } from 'local-first-identity/react'
import { useState } from 'react'
import type { AuthClient } from '../web/auth-client.js'
import { Problem, useAction } from '../web/parts.js'
import { SignUpDialog } from '../web/sign-up-dialog.js'
import { SignedInActions } from '../web/signed-in-actions.js'
import type { Notebook } from './notebook.js'

const TITLES = {
  loading: '',
  guest: 'Guest',
  'signed-in': 'Signed in',
  'session-ended': 'Session ended',
}
const BADGES = { synced: 'Synced', syncing: 'Syncing', offline: 'Not syncing' }

interface Props {
  session: LocalFirstSession
  authClient: AuthClient
  sync: Notebook['sync']
}

export function AccountCard({ session, authClient, sync }: Props) {
  const { status, id, error, signOut } = useLocalFirstSession(session)
  const [dialog, setDialog] = useState<'sign-up' | 'sign-in'>()
  const leaving = useAction()
  const close = () => setDialog(undefined)

  return (
    <aside className="card">
      <h2>
        <span data-testid="status">{TITLES[status]}</span>
        <span data-testid="sync" className={sync === 'synced' ? 'badge good' : 'badge'}>
          {BADGES[sync]}
        </span>
      </h2>
      <div>
        <small>Your id</small>
        <code data-testid="user-id">{id}</code>
      </div>
      {/* Offline, the session's errors only repeat what the badge says. */}
      <Problem
        error={(status === 'session-ended' && leaving.error) || (sync !== 'offline' && error)}
      />
      {status === 'guest' && (
        <>
          <p>
            Your notes are on this device, and sync when it is online. Sign up to have them on
            others too.
          </p>
          <div className="pair">
            <button className="primary" onClick={() => setDialog('sign-up')}>
              Sign up
            </button>
            <button onClick={() => setDialog('sign-in')}>Sign in</button>
          </div>
        </>
      )}
      {status === 'signed-in' && (
        <>
          <p>
            Sign in from a private window to see a second device follow. Signing out wipes this one,
            but asks you about any notes that have not synced.
          </p>
          <SignedInActions authClient={authClient} signOut={signOut} />
        </>
      )}
      {status === 'session-ended' && (
        <>
          <p>You can go on writing. Your notes sync when you sign in to the same account again.</p>
          <button className="primary" onClick={() => setDialog('sign-in')}>
            Sign in
          </button>
          <button disabled={leaving.busy} onClick={() => leaving.run(signOut)}>
            Start as a new guest
          </button>
        </>
      )}
      {dialog && (
        <SignUpDialog
          session={session}
          authClient={authClient}
          hasAccount={dialog === 'sign-in'}
          onDone={close}
          onClose={close}
        />
      )}
    </aside>
  )
}
