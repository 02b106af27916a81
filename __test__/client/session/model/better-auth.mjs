// Real BetterAuth as the model's provider: its server, its client and our two plugins.
import { betterAuth } from 'better-auth'
import { memoryAdapter } from 'better-auth/adapters/memory'
import { createAuthClient } from 'better-auth/client'
import { jwt } from 'better-auth/plugins'
import { localFirstIdentity } from 'local-first-identity/better-auth'
import { providers } from 'local-first-identity/server'
import { ORIGIN } from '../world.mjs'
import { claimsOf } from './rules.mjs'

const credentialsOf = (name) => ({ name, email: `${name}@example.com`, password: 'a password' })

/** Its client answers a failure with a value. */
async function orThrow(call) {
  const { error } = await call
  if (error) throw Object.assign(new Error(error.message), { code: error.code })
}

export class BetterAuthProvider {
  /** Its tabs share the login, which the stand-in's part of a tab never gets to see. */
  sdk = { isShared: true, isSilent: true }
  sessionOptions = { provider: undefined }
  tables = { user: [], session: [], account: [], verification: [], jwks: [] }

  constructor(model) {
    this.model = model
  }

  /** It reads the devices' clock, so the server's must be the same. */
  serverOptions() {
    const fetch = (url) => this.auth.handler(new Request(url))
    return { skew: 0, provider: providers.betterAuth({ baseURL: ORIGIN, fetch }) }
  }

  start(server) {
    this.auth = betterAuth({
      baseURL: ORIGIN,
      secret: 'a secret for tests only: 8f2b1c9d4e7a6053',
      telemetry: { enabled: false },
      logger: { disabled: true },
      database: memoryAdapter(this.tables),
      emailAndPassword: {
        enabled: true,
        // scrypt would take most of the time.
        password: { hash: async (text) => text, verify: async (it) => it.hash === it.password },
      },
      user: { deleteUser: { enabled: true } },
      plugins: [
        localFirstIdentity({ authenticator: server.auth }),
        // The session knows no claim of this name, so only the model can tell sign-ins apart.
        jwt({ jwt: { definePayload: ({ user, session }) => ({ ...user, signIn: session.id }) } }),
      ],
    })
  }

  connect(tab) {
    const customFetchImpl = async (...values) => {
      const response = await tab.options.fetch(...values)
      if (response.ok && this.kindOf(new Request(...values)) === 'token') {
        const answer = await response.clone().json()
        tab.browser.onAnswer(tab, answer && claimsOf(answer.localFirstToken))
      }
      return response
    }
    tab.authClient = createAuthClient({
      baseURL: ORIGIN,
      fetchOptions: { customFetchImpl },
      plugins: [tab.client.localFirstIdentityClient({ session: tab.session })],
    })
  }

  kindOf(request) {
    const [, route] = /\/api\/auth\/([^?]+)/.exec(request.url) ?? []
    return route === 'get-session' ? 'token' : route
  }

  serve(tab, kind, request, run) {
    if (!this.kindOf(request)) return run()
    if (kind === 'sign-out' && tab.browser.signOutFault) return Response.json({}, { status: 500 })
    return this.auth.handler(request)
  }

  cookiesOf({ cookies }) {
    return cookies.list()
  }

  subOf(person) {
    return this.tables.user.find(({ name }) => name === person)?.id
  }

  /** The row of the session whose cookie this browser has. */
  sessionOf({ cookies }) {
    return this.tables.session.find(({ token }) => cookies.list().includes(token))
  }

  signIn({ authClient }, person) {
    const { email } = this.subOf(person) ? authClient.signIn : authClient.signUp
    return orThrow(email(credentialsOf(person)))
  }

  expire({ browser }) {
    const session = this.sessionOf(browser)
    if (session) session.expiresAt = new Date(0)
  }

  /** `way` chooses among the calls that sign this device out. */
  signOut({ session, authClient, browser }, options, way) {
    const { token } = this.sessionOf(browser) ?? {}
    if (options.discardSecret || !token || way < 2) return session.signOut(options)
    return orThrow(way === 2 ? authClient.signOut() : authClient.revokeSession({ token }))
  }

  async revokeOtherSession({ authClient, browser }) {
    const own = this.sessionOf(browser)
    if (!own) return
    const other = { ...own, id: crypto.randomUUID(), token: crypto.randomUUID() }
    this.tables.session.push(other)
    await orThrow(authClient.revokeSession({ token: other.token }))
    this.model.count('other session revoked')
  }

  /** The user deletes their account in this tab, or else an operator does. */
  async closeAccount(tab, id, isByUser) {
    const { scheduler, server, rules } = this.model
    if (isByUser && this.sessionOf(tab.browser)?.userId === id) {
      return rules.duringSignOut(tab, false, () => orThrow(tab.authClient.deleteUser()))
    }
    return scheduler.leg(async () => {
      const { internalAdapter } = await this.auth.$context
      await server.auth.closeAccount(id)
      if (this.tables.user.some((user) => user.id === id)) await internalAdapter.deleteUser(id)
    })
  }
}
