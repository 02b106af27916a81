// The backend: Express, BetterAuth and the plugin.
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import { toNodeHandler } from 'better-auth/node'
import { jwt } from 'better-auth/plugins'
import express from 'express'
import { localFirstIdentity } from 'local-first-identity/better-auth'
import { startEmbeddedAuth } from '../shared/embedded-database.mjs'

/** Listens on a free port, with an empty database. */
export async function startServer() {
  const app = express()
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  const baseURL = `http://127.0.0.1:${(server.address() as AddressInfo).port}`

  const { auth, database } = await startEmbeddedAuth({
    baseURL,
    // A real app keeps one secret across restarts, in BETTER_AUTH_SECRET.
    secret: randomBytes(32).toString('base64url'),
    emailAndPassword: { enabled: true },
    plugins: [localFirstIdentity(), jwt()],
  })
  app.all('/api/auth/*path', toNodeHandler(auth))

  return {
    baseURL,
    async storedUserIds() {
      const { rows } = await database.query<{ id: string }>('select id from "user"')
      return rows.map(({ id }) => id)
    },
    async stop() {
      server.close().closeAllConnections()
      await database.close()
    },
  }
}
