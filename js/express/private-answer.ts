import type { OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { makePrivate, type Privacy } from '../server/http/private-answer.js'

/** Has the last word on caching, just before the headers leave. */
export function keepPrivate(response: ServerResponse, privacy: Privacy): void {
  const { writeHead } = response
  response.writeHead = function (this: ServerResponse, ...args: unknown[]) {
    const last = args.at(-1)
    // Headers that are given here would win over ours, so they are set first.
    if (typeof last === 'object' && last !== null) setAll(this, args.pop() as OutgoingHttpHeaders)
    makePrivate(privacy, {
      keys: () => this.getHeaderNames(),
      get: (name) => String(this.getHeader(name) ?? ''),
      set: (name, value) => this.setHeader(name, value),
      delete: (name) => this.removeHeader(name),
    })
    return Reflect.apply(writeHead, this, args)
  }
}

function setAll(response: ServerResponse, headers: OutgoingHttpHeaders | string[]): void {
  if (!Array.isArray(headers)) {
    for (const [name, value] of Object.entries(headers)) response.setHeader(name, value!)
    return
  }
  // Names and values take turns, and a name may come more than once.
  const list = Array.isArray(headers[0]) ? headers.flat() : headers
  for (let at = 0; at < list.length; at += 2) response.removeHeader(list[at]!)
  for (let at = 0; at < list.length; at += 2) response.appendHeader(list[at]!, list[at + 1]!)
}
