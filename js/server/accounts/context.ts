import type { Report } from '../../common/events.js'
import type { Shutdown } from '../async/shutdown.js'
import type { Callbacks, CallbacksContext } from './callbacks.js'
import type { LoginCache } from './login-cache.js'
import type { PendingWork, Work } from './pending.js'
import type { Rows } from './rows.js'

/** What the authenticator gives to its accounts. */
export interface AccountsHost {
  now(): number
  report: Report
  shutdown: Shutdown
  /** Hears of each id that this process spends, or finds spent after a write. */
  onSpent(id: string): void
}

/** What closing, settling and sweeping share. */
export interface AccountsContext extends AccountsHost, CallbacksContext {
  rows: Rows
  pending: PendingWork
  callbacks: Callbacks
  cache: LoginCache
  /** The check after a write. */
  settle(id: string): Promise<void>
  /** Does a piece of pending work now. If it rejects, the work stays pending. */
  finish(work: Work): Promise<unknown>
  /** The same, but a failure is only reported. */
  tryFinishing(work: Work): Promise<unknown>
}
