import { nodeModule } from '../../common/runtime.js'

/** An HTTP answer in no framework's terms, so that every adapter sends the same one. */
export interface Reply {
  status: 200 | 204 | 400 | 401 | 403 | 405 | 503
  headers: Readonly<Record<string, string>>
  body: string
  /** `Set-Cookie` lines. They go beside those that other middleware has set. */
  cookies?: readonly string[] | undefined
}

export const JSON_TYPE = 'application/json; charset=utf-8'

export const json = (body: object): Reply => ({
  status: 200,
  headers: { 'Content-Type': JSON_TYPE, 'Cache-Control': 'no-store' },
  body: JSON.stringify(body),
})

export function toResponse({ status, headers, body, cookies = [] }: Reply): Response {
  const all = new Headers(headers)
  for (const cookie of cookies) all.append('Set-Cookie', cookie)
  return new Response(body || null, { status, headers: all })
}

/** The whole message, for a socket that has no `ServerResponse`. */
export function replyText({ status, headers, body }: Reply): string {
  const { STATUS_CODES } = nodeModule('node:http')
  const all = { ...headers, 'Content-Length': Buffer.byteLength(body), Connection: 'close' }
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`)
  return `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines.join('')}\r\n${body}`
}
