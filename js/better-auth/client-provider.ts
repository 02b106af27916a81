// A BetterAuth client as a session's provider.
import type { BetterAuthClientPlugin } from 'better-auth/client'
import { readProviderToken } from '../client/provider-token.js'
import { systemClock } from '../common/options.js'
import type { SessionProvider } from '../common/session-wire.js'

export type ClientParts = Parameters<NonNullable<BetterAuthClientPlugin['getActions']>>

/** Marks the provider's own calls, which the session must not be told of: it is waiting for them. */
export const OWN_CALL = Symbol('own call')

// How long an answer is reused, and so how late an expiry or a sign-in elsewhere may be noticed.
const KEEP_SECONDS = 60

interface Answer {
  token: string | null
  userId: string | undefined
  at: number
  keepSeconds: number
}

export class BetterAuthProvider implements SessionProvider {
  private answer: Answer | undefined
  /** Grows with each `forget`, so that an answer which was on its way then is not kept. */
  private generation = 0

  constructor(
    private readonly $fetch: ClientParts[0],
    private readonly $store: ClientParts[1],
  ) {}

  async getToken({ refresh }: { refresh: boolean }): Promise<string | null> {
    const last = this.answer
    if (last && !refresh && Math.abs(systemClock() - last.at) < last.keepSeconds) return last.token
    this.forget()
    const { generation } = this
    const answer = await this.ask()
    if (generation === this.generation) this.answer = answer
    return answer.token
  }

  async signOut(): Promise<void> {
    await this.call('/sign-out', { method: 'POST', body: {} }).finally(() => this.forget())
    this.$store.notify('$sessionSignal')
  }

  forget(): void {
    this.answer = undefined
    this.generation++
  }

  /** Whether the app's own look at the session found somebody else than the last answer did. */
  isNews(userId: string | undefined): boolean {
    return this.answer !== undefined && this.answer.userId !== userId
  }

  private async ask(): Promise<Answer> {
    const at = systemClock()
    // `/token` alone would answer a guest with a 401, which the app's `onError` would hear of.
    const session = await this.call<{ user?: { id: string } | null }>('/get-session')
    // Such as the app's own page, from a server that has no BetterAuth at this address.
    if (typeof session === 'string') throw new Error('BetterAuth did not answer /get-session')
    const reply = session?.user ? await this.call<{ token: unknown }>('/token') : null
    const jwt = reply && readProviderToken("BetterAuth's /token", reply.token)
    // By its life and not its `exp`, since this device's clock may be wrong.
    const life = Number(jwt?.claims.exp) - Number(jwt?.claims.iat)
    const keepSeconds = Math.min(life / 2 || Infinity, KEEP_SECONDS)
    return { token: jwt && jwt.token, userId: session?.user?.id, at, keepSeconds }
  }

  /** Only a 401 means "not signed in". Any other failure must not change the user. */
  private async call<Data>(path: string, init?: object): Promise<Data | null> {
    const options = { method: 'GET', ...init, throw: false as const, [OWN_CALL]: true }
    const { data, error } = await this.$fetch<Data>(path, options)
    if (!error || error.status === 401) return data
    const hint = path === '/token' && error.status === 404 ? '; add its jwt() plugin' : ''
    throw new Error(`BetterAuth answered ${path} with ${error.status}${hint}`)
  }
}
