// Ends a write once Hono's handler has returned and its answer has ended, since a stream may go on writing.
import type { ServerResponse } from 'node:http'
import type { Context } from 'hono'
import { isEdge } from '../common/runtime.js'
import { endWithAnswer } from '../express/answer-end.js'
import type { Write } from '../server/http/auth-gate.js'

// An answer that takes longer is a stream. What was written before it must not wait for its end.
const STREAM_MS = 250
// An answer of a few chunks ends by itself, also if nobody reads it.
const BUFFERED_CHUNKS = 4

/** Call it when the handler has returned. */
export async function endAfterAnswer(c: Context, write: Write): Promise<void> {
  const timer = setTimeout(write.settle, STREAM_MS)
  const end: Write['end'] = (ending) => {
    clearTimeout(timer)
    return write.end(ending)
  }

  // On @hono/node-server, reading `c.res.body` would make every answer take its slow path.
  const outgoing = Object(c.env).outgoing as ServerResponse | undefined
  if (outgoing?.req) return endWithAnswer(outgoing, { ...write, end })

  const ended = watchBody(c).then(end)
  if (!isEdge) return
  // An edge runtime drops what is still at work when the answer has left, unless it is told to wait.
  try {
    c.executionCtx.waitUntil(ended)
  } catch {
    // The app has not passed its context on, so only holding the answer back keeps the work alive.
    await end()
  }
}

async function watchBody(c: Context): Promise<{ mayGoOn: boolean }> {
  const body = c.finalized ? c.res.body : null
  // A 5xx may come from a time-out in front of a handler that is still running.
  const mayGoOn = c.finalized && c.res.status >= 500
  if (!body || body.locked) return { mayGoOn }
  const { readable, writable } = new TransformStream({}, {}, { highWaterMark: BUFFERED_CHUNKS })
  c.res = new Response(readable, c.res)
  return body.pipeTo(writable).then(
    () => ({ mayGoOn }),
    () => ({ mayGoOn: true }),
  )
}
