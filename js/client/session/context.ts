import type { LinkClient } from './link-client.js'
import type { Settings } from './options.js'
import type { Page } from './page.js'
import type { State } from './record/state.js'

/** What a part outside `decide` gets: the state, and the ways to the outside. */
export interface SessionContext {
  settings: Settings
  page: Page
  server: LinkClient
  readonly state: State
  /** `watchToken` has a listener. */
  readonly isWatched: boolean
  /** Takes in what other tabs have stored. */
  reload(): Promise<State>
  /** Stores what `change` makes of the record. */
  commit(change: (state: State) => State): Promise<State>
  /** Has every part look at the state again. */
  notify(): void
}
