'use server'

import { isAPIError } from 'better-auth/api'
import { headers } from 'next/headers'
import { redirect } from 'next/navigation'
import { authServer } from '@/lib/auth'

const field = (form: FormData, name: string): string => String(form.get(name) ?? '')

const credentials = (form: FormData) => ({
  email: field(form, 'email').trim(),
  password: field(form, 'password'),
})

/** Gives a code if BetterAuth refuses. */
async function finish(call: Promise<unknown>): Promise<string> {
  try {
    await call
  } catch (error) {
    if (isAPIError(error)) return error.body?.code ?? 'refused'
    throw error
  }
  // Unlike a refresh, this renders with the new cookies in `headers()`.
  redirect('/')
}

export async function signUp(form: FormData, proofToken: string) {
  const body = { ...credentials(form), name: '', proofToken }
  return finish(authServer.api.signUpEmail({ body, headers: await headers() }))
}

export async function signIn(form: FormData) {
  return finish(authServer.api.signInEmail({ body: credentials(form), headers: await headers() }))
}

export async function deleteAccount(form: FormData) {
  const body = { password: field(form, 'password') }
  return finish(authServer.api.deleteUser({ body, headers: await headers() }))
}
