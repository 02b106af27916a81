// Tells a write that its handler has ended. Express doesn't say when that is, so Node's answer shows it.
import type { ServerResponse } from 'node:http'
import type { Write } from '../server/http/auth-gate.js'

export function endWithAnswer(response: ServerResponse, write: Write): void {
  const { socket } = response.req
  let hasEnded = false
  // Not the 'finish' event, which never comes once the client has left.
  afterCall(response, 'end', () => {
    hasEnded = true
    // A 5xx may come from a time-out in front of a handler that is still running.
    void write.end({ mayGoOn: response.statusCode >= 500 })
  })

  function onClose(): void {
    if (hasEnded) return
    const endUnseen = () => void write.end({ mayGoOn: true })
    // A handler that has sent nothing yet will most likely still call `end`, so `close()` waits for it.
    if (response.headersSent) endUnseen()
    else void write.settle({ mayGoOn: true }).then(() => (hasEnded ? undefined : write.end()))
    // All that Express does for a handler that throws after its first byte.
    if (socket?.destroyed) afterCall(socket, 'destroy', endUnseen)
  }
  if (response.destroyed || socket?.destroyed) return onClose()
  response.once('close', onClose)
  // A pipelined answer has no socket while it waits its turn, and hears nothing if the client leaves.
  if (response.socket === null && !response.writableEnded && socket) {
    socket.setMaxListeners(0).once('close', onClose)
    response.once('socket', () => socket.off('close', onClose))
  }
}

function afterCall<Name extends string>(
  target: Record<Name, (...args: never[]) => unknown>,
  name: Name,
  action: () => void,
): void {
  const method = target[name]
  target[name] = function (this: unknown, ...args) {
    try {
      return Reflect.apply(method, this, args)
    } finally {
      action()
    }
  }
}
