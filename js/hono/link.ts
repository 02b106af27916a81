import type { MiddlewareHandler } from 'hono'
import { createLinkRoute } from '../server/http/link-route.js'
import type { Authenticator } from '../server/http/types.js'
import { respond } from './middleware.js'

/**
 * The route through which a device is linked to a login. It needs `accounts`.
 *
 * @example
 * app.use('/api/link', linkAccount(auth))
 */
export function linkAccount(auth: Authenticator): MiddlewareHandler {
  const route = createLinkRoute('linkAccount', auth)
  return async (c, next) => {
    const { raw } = c.req
    // A CORS middleware may come later.
    if (raw.method === 'OPTIONS') return next()
    // Once the body is read, only Hono's cache has it.
    const body = async () => (raw.bodyUsed ? c.req.text() : raw.body)
    return respond(c, await route(raw, body, c))
  }
}
