import { systemClock } from '../../common/options.js'
import { clientError, toError } from '../error.js'
import { readProviderToken } from '../provider-token.js'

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

function readAnswer(answer: unknown): Answer {
  const jwt = readProviderToken('getProviderToken', answer)
  if (!jwt) return { token: null, sub: null, exp: Infinity }
  const { sub, exp } = jwt.claims
  if (typeof sub !== 'string' || sub === '') {
    throw clientError('invalid-provider-token', 'getProviderToken gave a JWT with no "sub" claim')
  }
  return { token: jwt.token, sub, exp: typeof exp === 'number' ? exp : Infinity }
}
