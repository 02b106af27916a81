import type { IncomingMessage } from 'node:http'
import type { Duplex } from 'node:stream'
import { invalidOption, kindOf } from '../../common/options.js'
import type { Authenticated } from '../../common/result.js'
import { secondsUntilRefused } from '../verify/clock.js'
import { Guard, readGuardOptions, type GuardOptions } from '../verify/guard-options.js'
import { checkAuthenticator } from './auth-gate.js'
import { authRefusal } from './refusal.js'
import { replyText } from './reply.js'
import type { Authenticator } from '../verify/types.js'

/** Takes over an accepted upgrade, as `ws` does with `handleUpgrade`. */
export type UpgradeHandler = (
  request: IncomingMessage,
  socket: Duplex,
  head: Buffer,
  result: Authenticated,
) => unknown

// One long timer would overflow after 24.8 days, and miss a clock that was set or suspended.
const LONGEST_WAIT_SECONDS = 60

/**
 * Makes a listener for a server's `upgrade` event. It checks the credential first, by default also
 * in `?token=`, refuses with an HTTP reply, and closes the socket when the credential expires.
 *
 * @example
 * server.on('upgrade', guardUpgrade(auth, (request, socket, head, { id }) => {
 *   sockets.handleUpgrade(request, socket, head, (ws) => ws.send(`Hello, ${id}`))
 * }))
 */
export function guardUpgrade(
  auth: Authenticator,
  onAccepted: UpgradeHandler,
  options?: GuardOptions,
): (request: IncomingMessage, socket: Duplex, head: Buffer) => void {
  checkAuthenticator('guardUpgrade', auth)
  if (typeof onAccepted !== 'function') {
    throw invalidOption(`guardUpgrade's handler must be a function, not ${kindOf(onAccepted)}`)
  }
  const given = readGuardOptions('guardUpgrade', options)
  const guard = new Guard({ ...given, queryParam: given.queryParam ?? 'token' })

  return async (request, socket, head) => {
    const close = () => void socket.destroy()
    // Node has taken its own listener off, so a reset connection would end the process.
    socket.on('error', close)
    try {
      const result = await auth.authenticate(request, guard)
      if (!socket.readable || !socket.writable) return close()
      if (!result.ok) return void socket.end(replyText(authRefusal(result, guard)), close)
      if (result.expiresAt !== null) closeAtExpiry(socket, auth, result.expiresAt)
      if (!socket.destroyed) await onAccepted(request, socket, head, result)
    } catch (error) {
      // The app's own bug: it surfaces as it would from any async listener.
      close()
      throw error
    }
  }
}

function closeAtExpiry(socket: Duplex, auth: Authenticator, expiresAt: number): void {
  let timer: NodeJS.Timeout | undefined
  const check = (): void => {
    const secondsLeft = secondsUntilRefused(auth, expiresAt)
    if (secondsLeft <= 0) return void socket.destroy()
    timer = setTimeout(check, Math.ceil(Math.min(secondsLeft, LONGEST_WAIT_SECONDS) * 1000)).unref()
  }
  socket.once('close', () => clearTimeout(timer))
  check()
}
