import { useLocalFirstAuth } from 'local-first-identity/react'
import { auth } from './account.js'
import { Problem, useAction } from './parts.js'

export type DialogName = 'sign-up' | 'sign-in' | 'sign-out' | 'backup' | 'restore'

export function AccountCard({ onOpen }: { onOpen(dialog: DialogName): void }) {
  const { id, localId, authMode, error, login } = useLocalFirstAuth(auth)
  const action = useAction()
  const isSignedIn = authMode === 'external'
  const opener = (dialog: DialogName, label: string, className?: string) => (
    <button className={className} onClick={() => onOpen(dialog)}>
      {label}
    </button>
  )

  if (id === null) {
    return (
      <aside className="card">
        <h2>No account is open</h2>
        <Problem error={action.error} />
        {!error && <button onClick={() => action.run(login)}>Start a new one</button>}
        {opener('restore', 'Restore an account')}
      </aside>
    )
  }
  return (
    <aside className="card">
      <h2>
        Your account
        <span className={isSignedIn ? 'badge good' : 'badge'}>
          {isSignedIn ? 'Signed in' : 'On this device'}
        </span>
      </h2>
      <div>
        <small>Your id</small>
        <code data-testid="user-id">{id}</code>
      </div>
      <p>
        {!isSignedIn
          ? 'A secret in this browser is your account. Sign up when you want to share: your id and your notes stay.'
          : id === localId
            ? 'This is the id that you had before you signed up, so every note is still yours.'
            : 'This account began on another device. Its recovery phrase is there.'}
      </p>
      {isSignedIn || (
        <div className="pair">
          {opener('sign-up', 'Sign up', 'primary')}
          {opener('sign-in', 'Sign in')}
        </div>
      )}
      <div className="pair">
        {id === localId && opener('backup', 'Back up')}
        {isSignedIn ? opener('sign-out', 'Sign out') : opener('restore', 'Restore')}
      </div>
    </aside>
  )
}
