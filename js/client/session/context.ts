import type { SessionProvider } from '../../common/session-wire.js'
import type { BearerTokens } from '../device/bearer-tokens.js'
import type { LinkClient } from './link-client.js'
import type { Settings } from './options.js'
import type { Page } from './page.js'
import type { Sender } from './sender.js'
import type { StateKeeper } from './storage/state-keeper.js'

/** What every part of a session gets: the state, and the ways to the outside. */
export interface SessionContext extends StateKeeper {
  settings: Settings
  /** BetterAuth's client plugin may bring it later. */
  provider: SessionProvider | undefined
  server: LinkClient
  sender: Sender
  page: Page
  bearer: BearerTokens
  /** `watchToken` has a listener. */
  isWatched: boolean
  /** Whether the provider can end this tab's login with no redirect. */
  canForget(): boolean
}
