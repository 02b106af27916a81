import type { IncomingMessage } from 'node:http'
import type { Duplex } from 'node:stream'
import { invalidOption, kindOf } from '../../common/options.js'
import type { Authenticated } from '../../common/result.js'
import { isEdge } from '../../common/runtime.js'
import { Guard, readGuardOptions, type GuardOptions } from '../admission/guard-options.js'
import { checkAuthenticator } from './auth-gate.js'
import { authRefusal } from './refusal.js'
import { replyText } from './reply.js'
import { copyCredentials } from './request.js'
import type { RequestLike } from './request-parts.js'
import { internalsOf } from './internals.js'
import { prepareWatch, type StartWatch } from './watch.js'
import { hideSubprotocolToken } from './subprotocol.js'
import type { Authenticator } from './types.js'

/** Takes over an accepted upgrade, as `ws` does with `handleUpgrade`. */
export type UpgradeHandler = (
  request: IncomingMessage,
  socket: Duplex,
  head: Buffer,
  result: Authenticated,
) => unknown

/**
 * Makes a listener for a server's `upgrade` event. It checks the credential first and refuses with
 * an HTTP reply. A page sends its token as `new WebSocket(url, ['bearer', token])`, or in `?token=`.
 * The socket is closed when the credential expires, or a check refuses it: one at once after a
 * merge, closing or revocation in this process, and one every `recheckSeconds`.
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
  if (isEdge) {
    const message =
      "guardUpgrade needs Node's HTTP server; on an edge runtime, call auth.authenticate(request, { queryParam: 'token' }) before you accept the WebSocket"
    throw Object.assign(new Error(message), { code: 'unsupported-runtime' })
  }
  checkAuthenticator('guardUpgrade', auth)
  if (typeof onAccepted !== 'function') {
    throw invalidOption(`guardUpgrade's handler must be a function, not ${kindOf(onAccepted)}`)
  }
  const given = readGuardOptions('guardUpgrade', options, ['recheckSeconds'])
  const guard = new Guard({ ...given, queryParam: given.queryParam ?? 'token' })
  const recheckGuard = guard.forRechecks()

  // Outside the listener, so that an open socket doesn't keep its whole request alive.
  function watch(start: StartWatch, socket: Duplex, user: Authenticated, credentials: RequestLike) {
    const recheck = () => auth.authenticate(credentials, recheckGuard)
    const started = start(user, recheck, () => void socket.destroy())
    if (started.ok) socket.once('close', started.stop)
    return started.ok ? user : started
  }

  return async (request, socket, head) => {
    const close = () => void socket.destroy()
    // Node has taken its own listener off, so a reset connection would end the process.
    socket.on('error', close)
    try {
      const start = prepareWatch(internalsOf(auth), guard)
      let result = await auth.authenticate(request, guard)
      if (!socket.readable || !socket.writable) return close()
      if (result.ok) result = watch(start, socket, result, copyCredentials(request, guard))
      if (!result.ok) return void socket.end(replyText(authRefusal(result)), close)
      hideSubprotocolToken(request)
      if (!socket.destroyed) await onAccepted(request, socket, head, result)
    } catch (error) {
      // The app's own bug: it surfaces as it would from any async listener.
      close()
      throw error
    }
  }
}
