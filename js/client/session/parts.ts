import type { SessionProvider } from '../../common/session-wire.js'
import type { BearerTokens } from '../auth/self-signed.js'
import type { createGuestCookie } from './guest-cookie.js'
import type { LinkClient } from './link-client.js'
import type { Settings } from './options.js'
import type { Page } from './page.js'
import type { Runner } from './runner.js'
import type { Sender } from './sender.js'

/** What a session is made of, once it is in use. */
export interface Parts {
  settings: Settings
  /** BetterAuth's client plugin may bring it later. */
  provider: SessionProvider | undefined
  runner: Runner
  server: LinkClient
  sender: Sender
  page: Page
  bearer: BearerTokens
  cookie: ReturnType<typeof createGuestCookie>
}
