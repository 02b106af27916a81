import type { IncomingMessage } from 'node:http'
import { createLinkRoute } from '../server/http/link-route.js'
import type { Authenticator } from '../server/http/types.js'
import { fail, type Middleware } from './middleware.js'
import { sendReply } from './reply.js'

/**
 * The route through which a device is linked to a login. It needs `accounts`, and no body parser.
 *
 * @example
 * app.use('/api/link', linkAccount(auth))
 */
export function linkAccount(auth: Authenticator): Middleware {
  const route = createLinkRoute('linkAccount', auth)
  return (request: IncomingMessage & { body?: unknown }, response, next) => {
    // A CORS middleware may come later.
    if (request.method === 'OPTIONS') return next()
    // Express 4 sets `body` to {} even where no parser has read anything.
    const body = async () =>
      request.readableEnded ? request.body : request.iterator({ destroyOnReturn: false })
    route(request, body).then(
      (reply) => sendReply(response, reply),
      (error: unknown) => fail(next, error),
    )
  }
}
