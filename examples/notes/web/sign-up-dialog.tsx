import { useState } from 'react'
import { signIn, signOut, signUp } from './account.js'
import { Dialog, Problem, useAction } from './parts.js'

interface Props {
  hasAccount: boolean
  isForSharing: boolean
  onDone(): void
  onClose(): void
}

export function SignUpDialog(props: Props) {
  const [hasAccount, setHasAccount] = useState(props.hasAccount)
  const { busy, error, submit } = useAction()
  const verb = hasAccount ? 'Sign in' : 'Sign up'

  const send = submit(async (field) => {
    try {
      if (hasAccount) await signIn(field('email'), field('password'))
      else await signUp(field('name').trim(), field('email'), field('password'))
    } catch (error) {
      // This secret has signed up before, as happens after a restore.
      if ((error as { code?: string }).code !== 'ID_TAKEN') throw error
      setHasAccount(true)
      throw new Error('You have signed up before. Sign in with that e-mail address', {
        cause: error,
      })
    }
    props.onDone()
  })

  return (
    <Dialog title={props.isForSharing ? `${verb} to share` : verb} onClose={props.onClose}>
      <p>
        {hasAccount
          ? 'Notes that you wrote here without an account move into yours.'
          : 'A shared note carries your name. You keep your id and all your notes.'}
      </p>
      <form onSubmit={send}>
        {hasAccount || (
          <label>
            Name <input name="name" autoComplete="name" required />
          </label>
        )}
        <label>
          E-mail <input name="email" type="email" autoComplete="email" required />
        </label>
        <label>
          Password
          <input
            name="password"
            type="password"
            autoComplete={hasAccount ? 'current-password' : 'new-password'}
            minLength={8}
            required
          />
        </label>
        <Problem error={error} />
        <button className="primary" disabled={busy}>
          {verb}
        </button>
      </form>
      <button className="quiet" onClick={() => setHasAccount(!hasAccount)}>
        {hasAccount ? 'I am new here' : 'I already have an account'}
      </button>
    </Dialog>
  )
}

export function SignOutDialog({ onClose }: { onClose(): void }) {
  const { busy, error, run } = useAction()
  return (
    <Dialog title="Sign out" onClose={onClose}>
      <p>
        This also removes the secret from this browser. To come back you need your password, your
        recovery phrase or your passkey.
      </p>
      <Problem error={error} />
      <button
        className="primary"
        disabled={busy}
        onClick={() => run(() => signOut().then(onClose))}
      >
        Sign out
      </button>
    </Dialog>
  )
}
