// Keeps a socket open only as long as its credential would open a new one.
import type { Duplex } from 'node:stream'
import type { Authenticated, AuthResult } from '../../common/result.js'
import { isOutage } from './refusal.js'

export interface SocketWatch {
  recheckSeconds: number
  recheck(): Promise<AuthResult>
  secondsUntilRefused(expiresAt: number): number
}

// One long timer would overflow after 24.8 days, and miss a clock that was set or suspended.
const LONGEST_WAIT_SECONDS = 60

export function watchSocket(socket: Duplex, caller: Authenticated, watch: SocketWatch): void {
  let expiryTimer: NodeJS.Timeout | undefined
  let recheckTimer: NodeJS.Timeout | undefined
  const close = (): void => void socket.destroy()

  // Apart from the rechecks, so that it is on time, and holds while a store is down.
  function closeAt(expiresAt: number | null): void {
    clearTimeout(expiryTimer)
    if (expiresAt === null) return
    const secondsLeft = watch.secondsUntilRefused(expiresAt)
    if (secondsLeft <= 0) return close()
    expiryTimer = after(Math.min(secondsLeft, LONGEST_WAIT_SECONDS), () => closeAt(expiresAt))
  }

  async function recheck(): Promise<void> {
    const result = await watch.recheck()
    if (socket.destroyed) return
    // The handler serves the id that it was given, which a closed account's login no longer has.
    if (result.ok ? result.id !== caller.id : !isOutage(result.code)) return close()
    // An API key's expiry can be changed.
    if (result.ok) closeAt(result.expiresAt)
    recheckLater()
  }

  function recheckLater(): void {
    recheckTimer = after(watch.recheckSeconds, () => void recheck().catch(close))
  }

  socket.once('close', () => [expiryTimer, recheckTimer].forEach(clearTimeout))
  closeAt(caller.expiresAt)
  recheckLater()
}

function after(seconds: number, action: () => void): NodeJS.Timeout {
  return setTimeout(action, Math.ceil(seconds * 1000)).unref()
}
