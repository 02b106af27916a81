'use client'

import { useLocalFirstSession } from 'local-first-identity/react'
import { useState, useSyncExternalStore } from 'react'
import { deleteAccount, signIn, signUp } from '@/app/account-actions'
import { readNotice, subscribeToNotice } from '@/lib/notice'
import { authClient, session } from '@/lib/session'
import { ActionForm } from './action-form'

async function signUpWithProof(form: FormData) {
  return signUp(form, await session.getProof({ audience: 'betterauth-signup' }))
}

/** No server action, since that would have to wait for the page's other actions. */
async function signOut() {
  const { error } = await authClient.signOut()
  if (error) return 'failed'
  location.reload()
}

const Password = ({ isNew = false }) => (
  <label>
    Password
    <input
      name="password"
      type="password"
      autoComplete={isNew ? 'new-password' : 'current-password'}
      minLength={8}
      required
    />
  </label>
)

const HEADINGS: Record<string, string> = {
  guest: 'You are a guest',
  'session-ended': 'Please sign in',
}

export function SignedOut() {
  const { status } = useLocalFirstSession(session)
  const notice = useSyncExternalStore(subscribeToNotice, readNotice, () => '')
  const [hasAccount, setHasAccount] = useState(false)
  // React empties the other fields after each try.
  const [email, setEmail] = useState('')
  const hasEnded = status === 'session-ended'
  const isNew = !hasAccount && !hasEnded
  return (
    <>
      <h2>{HEADINGS[status] ?? 'Your account'}</h2>
      {notice && <p role="status">{notice}</p>}
      {/* A form has one submit button, so that Enter does what the form says. */}
      <ActionForm key={String(isNew)} action={isNew ? signUpWithProof : signIn}>
        {isNew && <p>Sign up to have this cart on your other devices.</p>}
        <label>
          E-mail
          <input
            name="email"
            type="email"
            autoComplete="username"
            required
            value={email}
            onChange={(event) => setEmail(event.target.value)}
          />
        </label>
        <Password isNew={isNew} />
        <button className="primary">{isNew ? 'Sign up' : 'Sign in'}</button>
      </ActionForm>
      {hasEnded ? (
        <ActionForm action={() => session.signOut()}>
          <button className="quiet">Start afresh</button>
        </ActionForm>
      ) : (
        <button className="quiet" onClick={() => setHasAccount(isNew)}>
          {isNew ? 'I already have an account' : 'I am new here'}
        </button>
      )}
    </>
  )
}

export function SignedIn({ email }: { email: string }) {
  return (
    <>
      <h2>Your account</h2>
      <ActionForm action={signOut}>
        <p>Signed in as {email}</p>
        <button>Sign out</button>
      </ActionForm>
      <details>
        <summary>Delete the account</summary>
        <ActionForm action={deleteAccount}>
          <input autoComplete="username" value={email} readOnly hidden />
          <Password />
          <button className="danger">Delete it, and the cart</button>
        </ActionForm>
      </details>
    </>
  )
}
