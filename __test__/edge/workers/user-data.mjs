// Merging by the schema in a Worker. The test keeps the assertions, and sends each call here.
import { DurableObject, env } from 'cloudflare:workers'
import { sqliteUserData } from 'local-first-identity/server'

export class Rows extends DurableObject {
  open() {
    return sqliteUserData(this.ctx.storage.sql, { users: 'user' })
  }
}

const ROUTES = {
  '/rows': async (query) => (await env.DB.prepare(query).all()).results,
  '/call': async ([options, method, argument]) =>
    (await sqliteUserData(env.DB, options))[method](argument),
  '/durable-object': () => env.ROWS.get(env.ROWS.idFromName('rows')).open(),
}

export default {
  async fetch(request) {
    const answer = ROUTES[new URL(request.url).pathname](await request.json())
    return Response.json(
      await answer.then(
        (value) => ({ value }),
        ({ message }) => ({ message }),
      ),
    )
  },
}
