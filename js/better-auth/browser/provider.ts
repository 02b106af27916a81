// Lets a BetterAuth client serve as a session's provider.
import type { BetterAuthClientPlugin } from 'better-auth/client'
import { readProviderToken } from '../../client/provider-token.js'
import { systemClock } from '../../common/options.js'
import type { SessionProvider } from '../../common/session-wire.js'
import { pathOf } from './proofs.js'
import { ADOPT_FIELD, ADOPT_PATH, JWT_HEADER, SIGNED_OUT, TOKEN_FIELD } from '../wire.js'

export type ClientParts = Parameters<NonNullable<BetterAuthClientPlugin['getActions']>>

/** Marks the provider's own calls, which the session must not be told of: it is waiting for them. */
export const OWN_CALL = Symbol('own call')

// How long an answer is reused, and so how late an expiry or a sign-in elsewhere may be noticed.
const KEEP_SECONDS = 60

// Requests share a call that has not answered yet for only this long, since it may hang.
const SHARE_SECONDS = 5

interface TokenRequest {
  token: Promise<string | null>
  at: number
  keepSeconds: number
  /** The marker cookie when it was sent. */
  marker: string
}

export class BetterAuthProvider implements SessionProvider {
  /** The name of the cookie by which the server tells of its own sign-ins and sign-outs. */
  markerName = ''
  /** That cookie, as it was for the latest call that has answered. */
  private marker: string | undefined
  /** The token that this call gave. */
  private token: string | undefined
  /** The user of that token, or `null` if the call gave none. */
  private userId: unknown
  private last: TokenRequest | undefined

  constructor(
    private readonly $fetch: ClientParts[0],
    private readonly $store: ClientParts[1],
    private readonly guestProof: () => Promise<string | undefined>,
  ) {}

  getToken({ refresh }: { refresh: boolean }): Promise<string | null> {
    const at = systemClock()
    const { last } = this
    const marker = readMarker(this.markerName)
    if (last?.marker === marker && !refresh && Math.abs(at - last.at) < last.keepSeconds) {
      return last.token
    }
    const token = this.fetchToken().then((answer) => {
      const jwt = readProviderToken('BetterAuth', answer)
      // This goes by the token's lifetime and not its `exp`, since this device's clock may be wrong.
      const life = Number(jwt?.claims.exp) - Number(jwt?.claims.iat)
      call.keepSeconds = Math.min(life / 2 || Infinity, KEEP_SECONDS)
      this.userId = jwt && jwt.claims.sub
      this.marker = marker
      this.token = jwt?.token
      // To the session, a user of BetterAuth's anonymous plugin has not signed in.
      return jwt && jwt.claims.isAnonymous !== true ? jwt.token : null
    })
    const call: TokenRequest = (this.last = { token, at, marker, keepSeconds: SHARE_SECONDS })
    token.catch(() => (call.keepSeconds = 0))
    return token
  }

  async signOut(): Promise<void> {
    await this.call('/sign-out', { method: 'POST', body: {} }).finally(() => this.invalidate())
    this.$store.notify('$sessionSignal')
  }

  invalidate(): void {
    this.last = undefined
  }

  /** Tabs share the login, so only this one's copy of the token is left to drop. */
  forget(): void {
    this.invalidate()
  }

  hasSignedOut(): boolean {
    return readMarker(this.markerName) === SIGNED_OUT
  }

  authTimeOf(token: string): string | undefined {
    const { marker } = this
    return token === this.token && marker && marker !== SIGNED_OUT ? marker : undefined
  }

  isBehind(): boolean {
    return this.marker !== undefined && this.marker !== readMarker(this.markerName)
  }

  /** Whether the app's own `getSession` found somebody else. `customSession` may leave out `user`. */
  showsAnotherUser(session: { user?: { id?: unknown } } | null): boolean {
    const { userId } = this
    if (userId === undefined) return false
    return !session !== !userId || (session?.user?.id ?? userId) !== userId
  }

  /** `/token` comes last: it may be turned off, and the app's `onError` would hear of a guest's 401. */
  private async fetchToken(): Promise<unknown> {
    let response: Response | undefined
    const onResponse = (context: { response: Response }) => void (response = context.response)
    try {
      const session = await this.call(`/get-session?${TOKEN_FIELD}=1`, { onResponse })
      // This comes before the token is given out, since the link that follows it spends the guest's id.
      if (Object(session)[ADOPT_FIELD]) await this.adoptAnonymousUser()
      // The field is our server plugin's. The header may be turned off, or hidden by CORS.
      const token = Object(session)[TOKEN_FIELD] ?? response?.headers.get(JWT_HEADER)
      if (token || session == null) return token ?? null
      // A server that has no BetterAuth at this address may answer with the app's own page.
      if (typeof session === 'string') throw new Error('BetterAuth did not answer /get-session')
    } catch (error) {
      if (response?.status !== 404) throw error
    }
    const hint = response?.ok ? 'add its jwt() plugin, or turn that route on' : 'check its address'
    const reply = await this.call('/token', {}, hint)
    return reply && Object(reply).token
  }

  private async adoptAnonymousUser(): Promise<void> {
    const proofToken = await this.guestProof()
    await this.call(ADOPT_PATH, { method: 'POST', body: { proofToken } })
  }

  /** Only a 401 means "not signed in". Any other failure must not change the user. */
  private async call(path: string, init: object, ifMissing?: string): Promise<unknown> {
    const options = { method: 'GET', ...init, throw: false as const, [OWN_CALL]: true }
    const { data, error } = await this.$fetch(path, options)
    if (!error || error.status === 401) return data
    const hint = ifMissing && error.status === 404 ? `; ${ifMissing}` : ''
    throw new Error(`BetterAuth answered ${pathOf(path)} with ${error.status}${hint}`)
  }
}

/** Gives an empty string if there is no marker, or cookies can't be read. */
function readMarker(name: string): string {
  try {
    const valueOf = (key: string) => `; ${document.cookie}`.split(`; ${key}=`)[1]?.split(';')[0]
    // A sibling subdomain can set a cookie that lacks the prefix.
    return valueOf(`__Host-${name}`) ?? ((location.protocol !== 'https:' && valueOf(name)) || '')
  } catch {
    return ''
  }
}
