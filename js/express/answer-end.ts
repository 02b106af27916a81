// Tells a write that its handler has ended. Express doesn't say when that is, so Node's answer shows it.
import type { ServerResponse } from 'node:http'
import type { EndWrite } from '../server/http/internals.js'

// How long `close()` keeps waiting for a handler whose client left before the first byte.
const UNANSWERED_MS = 30_000

export function endWithAnswer(response: ServerResponse, endWrite: EndWrite): void {
  const { socket } = response.req
  let hasEnded = false
  let timer: ReturnType<typeof setTimeout> | undefined
  // Not the 'finish' event, which never comes once the client has left.
  afterCall(response, 'end', () => {
    hasEnded = true
    clearTimeout(timer)
    // A 5xx may come from a time-out in front of a handler that is still running.
    void endWrite({ mayGoOn: response.statusCode >= 500 })
  })

  function onClose(): void {
    if (hasEnded) return
    const endUnseen = () => void endWrite({ mayGoOn: true })
    if (response.headersSent) endUnseen()
    else timer = setTimeout(endUnseen, UNANSWERED_MS).unref()
    // All that Express does for a handler that throws after its first byte.
    if (socket?.destroyed) afterCall(socket, 'destroy', endUnseen)
  }
  if (response.destroyed || socket?.destroyed) onClose()
  else response.once('close', onClose)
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
