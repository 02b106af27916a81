// The same requests, with the same headers, go to the same route behind each kind of auth.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import type { Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import express, { type RequestHandler } from 'express'
import { createLocalJWKSet, jwtVerify } from 'jose'
import { requireAuth } from 'local-first-identity/express'
import { createAuthenticator, redisStore } from 'local-first-identity/server'
import { AUDIENCE, createFixture, ISSUER, type Fixture } from './fixture.mjs'
import type { Load } from './load-generator.mjs'
import { compare, interleave, OURS, type Comparison } from './measure.mjs'
import { openServices } from './services.mjs'
import { guestTokens, loginTokens, ONE_BY_ONE, oneByOne, withAccounts } from './stores.mjs'

function joseMiddleware({ issuer }: Fixture): RequestHandler {
  const keys = createLocalJWKSet(issuer.jwks())
  return async (req, res, next) => {
    const token = req.headers.authorization?.slice('Bearer '.length) ?? ''
    res.locals.user = await jwtVerify(token, keys, { issuer: ISSUER, audience: AUDIENCE })
    next()
  }
}

async function serve(...guards: RequestHandler[]): Promise<Server> {
  const app = express().all('/notes', ...guards, (_, res) => void res.json({ notes: [] }))
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  return server
}

/** Microseconds a request, behind each list of guards. */
export async function raceRoutes(
  routes: Record<string, readonly RequestHandler[]>,
  load: Omit<Load, 'url'>,
  rounds: number,
): Promise<Record<string, number>> {
  const servers: Record<string, Server> = {}
  for (const [name, guards] of Object.entries(routes)) servers[name] = await serve(...guards)
  const generator = fork(new URL('load-generator.mts', import.meta.url))
  try {
    return await interleave(servers, rounds, async (server) => {
      const { port } = server.address() as AddressInfo
      generator.send({ url: `http://127.0.0.1:${port}/notes`, ...load } satisfies Load)
      const [microseconds] = await once(generator, 'message')
      if (typeof microseconds !== 'number') throw new Error('Some requests failed')
      return microseconds
    })
  } finally {
    generator.kill()
    for (const server of Object.values(servers)) server.close()
  }
}

export async function* expressRoute(): AsyncGenerator<Comparison> {
  const fixture = createFixture('ES256')
  const routes = {
    [OURS]: [requireAuth(createAuthenticator({ providers: [fixture.issuer.provider()] }))],
    'no auth': [],
    jose: [joseMiddleware(fixture)],
  }
  const load = { tokens: fixture.tokens(1000), connections: 20, requestCount: 1000 }
  yield compare('Express route with no store', await raceRoutes(routes, load, 75), 0.9, {
    against: 'no auth',
  })
}

/** With accounts on PostgreSQL and revocations on Redis. A guest asks both on every request. */
export async function* safeExpressRoute(): AsyncGenerator<Comparison> {
  const services = await openServices()
  if (!services) return
  try {
    const { table, store } = await services.accountsTable(100_000)
    const auth = withAccounts(store, { revocations: redisStore(services.redis) })
    const routes = { [OURS]: [requireAuth(auth)], 'no auth': [] }
    const callers = [
      [
        'guests',
        guestTokens(1024),
        { [ONE_BY_ONE]: [requireAuth(oneByOne(services, table, true))] },
      ],
      ['signed-in users', loginTokens(1024, 100_000), {}],
    ] as const
    for (const [who, tokens, peers] of callers) {
      // After a POST the guard reads the id's row once more.
      for (const method of ['GET', 'POST'] as const) {
        const load = { tokens, connections: 64, requestCount: 4096, method }
        const figures = await raceRoutes({ ...routes, ...(method === 'GET' && peers) }, load, 20)
        const work = `Express ${method} with both stores, ${who}`
        yield compare(work, figures, 0.8, { against: 'no auth' })
      }
    }
    // The last look after a POST still needs its table.
    await setTimeout(100)
  } finally {
    await services.close()
  }
}
