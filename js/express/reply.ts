import type { ServerResponse } from 'node:http'
import type { Reply } from '../server/http/reply.js'

export function sendReply(
  response: ServerResponse,
  { status, headers, body, cookies = [] }: Reply,
): void {
  // A timeout middleware may have answered while the credential was being checked.
  if (response.headersSent) return
  response.statusCode = status
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value)
  for (const cookie of cookies) response.appendHeader('Set-Cookie', cookie)
  response.end(body)
}
