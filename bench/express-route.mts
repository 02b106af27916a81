// The same requests, with the same headers, go to the same route behind each kind of auth.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import type { Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import express, { type RequestHandler } from 'express'
import { createLocalJWKSet, jwtVerify } from 'jose'
import { requireAuth } from 'local-first-identity/express'
import { createAuthenticator } from 'local-first-identity/server'
import { AUDIENCE, createFixture, ISSUER, type Fixture } from './fixture.mjs'
import type { Load } from './load-generator.mjs'
import { compare, interleave, OURS, type Comparison } from './measure.mjs'

function joseMiddleware({ issuer }: Fixture): RequestHandler {
  const keys = createLocalJWKSet(issuer.jwks())
  return async (req, res, next) => {
    const token = req.headers.authorization?.slice('Bearer '.length) ?? ''
    res.locals.user = await jwtVerify(token, keys, { issuer: ISSUER, audience: AUDIENCE })
    next()
  }
}

async function serve(...guards: RequestHandler[]): Promise<Server> {
  const app = express().get('/notes', ...guards, (_, res) => void res.json({ notes: [] }))
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  return server
}

export async function* expressRoute(): AsyncGenerator<Comparison> {
  const fixture = createFixture('ES256')
  const tokens = fixture.tokens(1000)
  const servers = {
    [OURS]: await serve(
      requireAuth(createAuthenticator({ providers: [fixture.issuer.provider()] })),
    ),
    'no auth': await serve(),
    jose: await serve(joseMiddleware(fixture)),
  }
  const generator = fork(new URL('load-generator.mts', import.meta.url))
  try {
    const figures = await interleave(servers, 75, async (server) => {
      const { port } = server.address() as AddressInfo
      generator.send({ url: `http://127.0.0.1:${port}/notes`, tokens } satisfies Load)
      const [microseconds] = await once(generator, 'message')
      if (typeof microseconds !== 'number') throw new Error('Some requests failed')
      return microseconds
    })
    yield compare("Express route, 1,000 users' tokens", figures, 0.9, { against: 'no auth' })
  } finally {
    generator.kill()
    for (const server of Object.values(servers)) server.close()
  }
}
