import { isRecord, kindOf, systemClock } from '../../common/options.js'
import { clientError, toError } from '../error.js'
import { fromBase64url } from '../text.js'

// A cached token is dropped this long before `exp`, so that it outlives the request it is for.
const RENEW_BEFORE_SECONDS = 60

interface Answer {
  token: string | null
  sub: string | null
  exp: number
}

/** What the app's provider last said of the user. A failure never changes who that is. */
export class ProviderSession {
  /** `null` when not signed in there; `undefined` until the provider has answered. */
  sub: string | null | undefined
  error: Error | undefined
  private cached: { token: string | null; from: number; until: number } | undefined
  private pending: Promise<string | null> | undefined

  constructor(
    private readonly fetchToken: () => Promise<string | null>,
    private readonly cacheSeconds: number,
    private readonly onAnswer: (isOtherUser: boolean) => void,
  ) {}

  /** Calls that overlap share one request. */
  async token(refresh = false): Promise<string | null> {
    if (refresh) this.cached = this.pending = undefined
    const now = systemClock()
    if (this.cached && now >= this.cached.from && now < this.cached.until) return this.cached.token
    return (this.pending ??= this.ask())
  }

  forget(): void {
    this.sub = this.error = this.cached = this.pending = undefined
  }

  private ask(): Promise<string | null> {
    const { fetchToken } = this
    const answer = Promise.resolve().then(async () => readAnswer(await fetchToken()))
    // A request that was overtaken may speak of the previous user, so its callers ask again.
    const request: Promise<string | null> = answer.then(
      (value) => (this.pending === request ? this.accept(value) : this.token()),
      (error: unknown) => (this.pending === request ? this.fail(error) : this.token()),
    )
    return request
  }

  private accept({ token, sub, exp }: Answer): string | null {
    const from = systemClock()
    const until = Math.min(from + this.cacheSeconds, exp - RENEW_BEFORE_SECONDS)
    const isOtherUser = sub !== this.sub
    this.pending = this.error = undefined
    this.cached = { token, from, until }
    this.sub = sub
    this.onAnswer(isOtherUser)
    return token
  }

  private fail(error: unknown): never {
    this.pending = undefined
    this.error = toError(error)
    this.onAnswer(false)
    throw error
  }
}

function readAnswer(token: unknown): Answer {
  if (token === null) return { token, sub: null, exp: Infinity }
  // `undefined` is what `reply.data?.token` gives when the request failed, so it is not "signed out".
  if (typeof token !== 'string' || token === '') {
    const message = `getProviderToken must give a JWT or null, not ${kindOf(token)}`
    throw clientError('invalid-provider-token', message)
  }
  const { sub, exp } = unverifiedClaims(token)
  if (typeof sub !== 'string' || sub === '') {
    const message = 'getProviderToken gave text that is not a JWT with a "sub" claim'
    throw clientError('invalid-provider-token', message)
  }
  return { token, sub, exp: typeof exp === 'number' ? exp : Infinity }
}

/** For display and renewal only. The server is the one that verifies. */
function unverifiedClaims(token: string): Record<string, unknown> {
  try {
    const payload = /^[\w-]+\.([\w-]+)\.[\w-]*$/.exec(token)?.[1] ?? ''
    // Decodes UTF-8 without TextDecoder, which React Native lacks.
    const escaped = Array.from(fromBase64url(payload), (byte) => byte.toString(16).padStart(2, '0'))
    const claims: unknown = JSON.parse(decodeURIComponent(`%${escaped.join('%')}`))
    return isRecord(claims) ? claims : {}
  } catch {
    return {}
  }
}
