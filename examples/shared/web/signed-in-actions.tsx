import { useState } from 'react'
import type { AuthClient } from './auth-client.js'
import { Dialog, Problem, useAction } from './parts.js'
import { succeed } from './plain-words.js'

interface Props {
  authClient: AuthClient
  signOut(): Promise<void>
  /** What the app keeps for its users. Default: "notes". */
  things?: string
}

/** The server needs `endOtherSessionsAtOnce`, or what this says of other devices comes true late. */
export function SignedInActions({ authClient, signOut, things = 'notes' }: Props) {
  const [isOnlyDevice, setIsOnlyDevice] = useState(false)
  const [isDeleting, setIsDeleting] = useState(false)
  // Two actions, so that a request that hangs never blocks the sign-out.
  const [endingOthers, leaving] = [useAction(), useAction()]

  async function endOtherSessions(): Promise<void> {
    setIsOnlyDevice(false)
    await succeed(authClient.revokeOtherSessions())
    setIsOnlyDevice(true)
  }

  return (
    <>
      <Problem error={leaving.error ?? endingOthers.error} />
      {isOnlyDevice && (
        <p role="status" className="success">
          Your other devices will ask you to sign in as soon as they reach the server.
        </p>
      )}
      <button disabled={endingOthers.busy} onClick={() => endingOthers.run(endOtherSessions)}>
        End my other sessions
      </button>
      <button disabled={leaving.busy} onClick={() => leaving.run(signOut)}>
        Sign out
      </button>
      <button className="quiet" onClick={() => setIsDeleting(true)}>
        Delete my account
      </button>
      {isDeleting && (
        <DeleteDialog
          authClient={authClient}
          things={things}
          onClose={() => setIsDeleting(false)}
        />
      )}
    </>
  )
}

export function DeleteDialog(props: { authClient: AuthClient; things: string; onClose(): void }) {
  const { busy, error, submit } = useAction()
  const send = submit((field) =>
    succeed(props.authClient.deleteUser({ password: field('password') })),
  )
  return (
    <Dialog title="Delete your account" onClose={props.onClose}>
      <p>Your {props.things} are deleted for good, on all your devices.</p>
      <form onSubmit={send}>
        <label>
          Password
          <input name="password" type="password" autoComplete="current-password" required />
        </label>
        <Problem error={error} />
        <button className="primary" disabled={busy}>
          Delete for good
        </button>
      </form>
    </Dialog>
  )
}
