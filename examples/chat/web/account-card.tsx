import { useState } from 'react'
import { Problem, useAction } from '../../shared/web/parts.js'
import { SignUpDialog } from '../../shared/web/sign-up-dialog.js'
import { DeleteDialog } from '../../shared/web/signed-in-actions.js'
import { authClient, session } from './session.js'

export function AccountCard({ status }: { status: string }) {
  const [dialog, setDialog] = useState<'sign-up' | 'sign-in' | 'delete'>()
  const email = authClient.useSession().data?.user.email
  const { busy, error, run } = useAction()
  const signOut = () => run(session.signOut)
  const onClose = () => setDialog(undefined)
  const forDialogs = { authClient, things: 'chats', onClose }

  return (
    <section className="card">
      <h2>Your account</h2>
      {status === 'guest' && (
        <>
          <p>You are a guest. Your chats are deleted after 30 days without a visit.</p>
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
          <p>Signed in{email && ` as ${email}`}</p>
          <button disabled={busy} onClick={signOut}>
            Sign out
          </button>
          <button className="quiet" onClick={() => setDialog('delete')}>
            Delete my account
          </button>
        </>
      )}
      {status === 'session-ended' && (
        <div className="pair">
          <button className="primary" onClick={() => setDialog('sign-in')}>
            Sign in
          </button>
          <button disabled={busy} onClick={signOut}>
            Start afresh
          </button>
        </div>
      )}
      <Problem error={error} />
      {dialog === 'delete' && <DeleteDialog {...forDialogs} />}
      {dialog?.startsWith('sign') && (
        <SignUpDialog
          {...forDialogs}
          session={session}
          hasAccount={dialog === 'sign-in'}
          onDone={onClose}
        />
      )}
    </section>
  )
}
