import { systemClock } from '../../common/options.js'
import type { SessionProvider } from '../../common/session-wire.js'
import { readProviderToken } from '../provider-token.js'
import { within } from './deadline.js'

const TIMEOUT_SECONDS = 10
// Providers' SDKs tell their other tabs of a sign-out within about a second.
const ECHO_SECONDS = 10

export interface Login {
  token: string
  /** Tells logins apart, and an impersonation from the user's own login. */
  key: string
  /** Of a proof that links this login. An admin who impersonates a user must send none. */
  audience: string | undefined
}

/** Asks the provider who is signed in. */
export class Logins {
  /** The last login that was open in this tab. */
  private open: Login | null = null
  /** When this tab last heard of a change in another. */
  private heardAt = 0

  constructor(
    private readonly appId: string,
    public provider: SessionProvider | undefined,
  ) {}

  async ask(refresh: boolean): Promise<Login | null> {
    const { provider } = this
    if (!provider) return null
    const answer = await within(TIMEOUT_SECONDS, 'The provider', () =>
      provider.getToken({ refresh }),
    )
    const jwt = readProviderToken('provider.getToken', answer)
    if (!jwt) return null
    const { iss = '', sub = '', act } = jwt.claims
    const isOwn = act == null
    return {
      token: jwt.token,
      key: JSON.stringify([iss, sub, isOwn]),
      audience: isOwn ? ['link', this.appId, iss, sub].join('\n') : undefined,
    }
  }

  async signOut(): Promise<boolean> {
    await within(TIMEOUT_SECONDS, 'The provider', async () => this.provider?.signOut())
    return true
  }

  setOpen(login: Login | null): void {
    this.open = login
  }

  hearOfChange(): void {
    this.heardAt = systemClock()
  }

  /** For a guest: whether this tab's provider merely lags behind a sign-out in another tab. */
  isEcho({ key, token }: Login): boolean {
    const isRecent = Math.abs(systemClock() - this.heardAt) < ECHO_SECONDS
    return key === this.open?.key && (isRecent || token === this.open.token)
  }
}
