import { nodeModule } from '../../common/runtime.js'

/** An HTTP answer in no framework's terms, so that every adapter sends the same one. */
export interface Reply {
  status: 200 | 204 | 400 | 401 | 403 | 405 | 503
  headers: Readonly<Record<string, string>>
  body: string
  /** Goes beside the cookies that other middleware has set. */
  cookie?: string | undefined
}

export const JSON_TYPE = 'application/json; charset=utf-8'

export function toResponse({ status, headers, body, cookie }: Reply): Response {
  return new Response(body || null, {
    status,
    headers: cookie ? { ...headers, 'Set-Cookie': cookie } : headers,
  })
}

/** The whole message, for a socket that has no `ServerResponse`. */
export function replyText({ status, headers, body }: Reply): string {
  const { STATUS_CODES } = nodeModule('node:http')
  const all = { ...headers, 'Content-Length': Buffer.byteLength(body), Connection: 'close' }
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`)
  return `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines.join('')}\r\n${body}`
}
