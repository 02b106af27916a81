// All of the page's dealings with the library and with BetterAuth.
import { createAuthClient } from 'better-auth/client'
import { jwtClient } from 'better-auth/client/plugins'
import { localFirstIdentityClient } from 'local-first-identity/better-auth/client'
import {
  BrowserPasskeyBackup,
  createLocalFirstAuth,
  type LocalFirstAuth,
} from 'local-first-identity/client'
import { APP_ID, MERGE_AUDIENCE, SIGN_UP_AUDIENCE } from '../names.mjs'

const betterAuth = createAuthClient({
  plugins: [
    jwtClient(),
    localFirstIdentityClient({ getProof: () => auth.getProof({ audience: SIGN_UP_AUDIENCE }) }),
  ],
})

export const auth: LocalFirstAuth = createLocalFirstAuth({
  appId: APP_ID,
  providerCacheSeconds: 600,
  async getProviderToken() {
    const answer = await betterAuth.token()
    // Only a 401 means "not signed in". Any other failure must not switch the user.
    return answer.error?.status === 401 ? null : unwrap(answer).token
  },
})

export const passkeys = new BrowserPasskeyBackup({ appName: 'Notes' })

export async function api<Reply>(method: string, path: string, body?: object): Promise<Reply> {
  const authorization = `Bearer ${await auth.getToken()}`
  const headers = { authorization, 'content-type': 'application/json' }
  const response = await fetch(`/api${path}`, { method, headers, body: JSON.stringify(body) })
  const reply = await response.json()
  if (!response.ok) throw new Error(reply.error)
  return reply
}

export async function signUp(name: string, email: string, password: string): Promise<void> {
  unwrap(await betterAuth.signUp.email({ name, email, password }))
  await auth.getToken({ refresh: true })
}

export async function signIn(email: string, password: string): Promise<void> {
  unwrap(await betterAuth.signIn.email({ email, password }))
  await auth.getToken({ refresh: true })
  await mergeDeviceNotes()
}

/** Leaves the browser as a first visit finds it. */
export async function signOut(): Promise<void> {
  // Again, in case it failed at sign-in: once the secret is gone, nothing can reach its notes.
  await mergeDeviceNotes()
  unwrap(await betterAuth.signOut())
  await auth.login(undefined, { discardSecret: true })
}

async function mergeDeviceNotes(): Promise<void> {
  const { id, localId } = auth.getSnapshot()
  if (id === localId) return
  await api('POST', '/merge', { proofToken: await auth.getProof({ audience: MERGE_AUDIENCE }) })
}

type Failure = { code?: string | undefined; message?: string | undefined }

function unwrap<Data>({ data, error }: { data: Data | null; error: Failure | null }): Data {
  if (data !== null) return data
  throw Object.assign(new Error(error?.message ?? 'The server failed'), { code: error?.code })
}
