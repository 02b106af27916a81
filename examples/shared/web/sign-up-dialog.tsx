import type { LocalFirstSession } from 'local-first-identity/client'
import { useLocalFirstSession } from 'local-first-identity/react'
import { useState } from 'react'
import type { AuthClient } from './auth-client.js'
import { Dialog, Problem, useAction } from './parts.js'
import { PlainError, succeed } from './plain-words.js'

interface Props {
  session: LocalFirstSession
  authClient: AuthClient
  hasAccount: boolean
  /** What the app keeps for its users. Default: "notes". */
  things?: string
  /** Why the page asks, if the user did not: "to share", and a sentence that explains it. */
  purpose?: { title: string; text: string } | undefined
  onDone(): void
  onClose(): void
}

export function SignUpDialog(props: Props) {
  const { session, authClient, things = 'notes', purpose } = props
  const hasEnded = useLocalFirstSession(session).status === 'session-ended'
  const [hasAccount, setHasAccount] = useState(props.hasAccount)
  const { busy, error, submit } = useAction()
  const verb = hasAccount ? 'Sign in' : 'Sign up'

  function askToSignIn(sentence: string): never {
    setHasAccount(true)
    throw new PlainError(sentence)
  }

  async function explainFailedSignUp(error: { code?: string; status?: number }): Promise<void> {
    if (error.code === 'ID_TAKEN') {
      askToSignIn('You have signed up before. Sign in with that e-mail address.')
    }
    if (error.code?.startsWith('USER_ALREADY_EXISTS')) {
      askToSignIn('This e-mail address has an account already. Sign in to it.')
    }
    if (hasEnded || (error.status && error.status < 500)) throw error
    // The account may exist though its answer was lost. If so, the session finds its guest's id taken.
    await session.getToken({ refresh: true }).catch(() => {})
    const { status } = session.getSnapshot()
    if (status === 'session-ended') askToSignIn('Your account is ready. Sign in to open it.')
    if (status !== 'signed-in') throw error
  }

  const send = submit(async (field) => {
    const credentials = { email: field('email'), password: field('password') }
    if (hasAccount) await succeed(authClient.signIn.email(credentials))
    else {
      const user = { ...credentials, name: field('name').trim() }
      await succeed(authClient.signUp.email(user)).catch(explainFailedSignUp)
    }
    props.onDone()
  })

  function promise(): string {
    if (hasEnded && hasAccount) return `Sign in to the same account to go on with your ${things}.`
    if (hasEnded) return `A new account starts empty. The last one keeps its ${things}.`
    if (hasAccount)
      return `The ${things} that you wrote here as a guest can move into your account.`
    return `You keep your id and all your ${things}.`
  }

  return (
    <Dialog title={purpose ? `${verb} ${purpose.title}` : verb} onClose={props.onClose}>
      <p>
        {purpose?.text} {promise()}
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
