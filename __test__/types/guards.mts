// Compiled by types.test.mjs, and never run.
import type { Http2ServerRequest } from 'node:http2'
import express from 'express'
import { Hono } from 'hono'
import { Cluster, Redis } from 'ioredis'
import * as forExpress from 'local-first-identity/express'
import * as forHono from 'local-first-identity/hono'
import { redisStore, refusalResponse, type Authenticator } from 'local-first-identity/server'
import { createClient, createCluster } from 'redis'

declare const auth: Authenticator
const proofRules = { audience: 'my-app-signup' }

express().post('/:id', forExpress.requireAuth(auth), forExpress.requireProof(proofRules), (req) => {
  // The guards leave the inferred params and the body's type alone.
  void ([req.params.id, req.body.name] satisfies string[])
  void ([req.auth?.authMode, req.proof?.id] satisfies (string | undefined)[])
  // @ts-expect-error a guest has none
  void req.auth.id
  // @ts-expect-error no such member
  void req.auth?.role
})
// @ts-expect-error the audience is required
forExpress.requireProof({})

new Hono().post('/:id', forHono.requireAuth(auth), forHono.requireProof(proofRules), (c) =>
  c.json([
    c.req.param('id'),
    c.get('auth').id,
    c.var.auth.id,
    c.get('proof').id,
  ] satisfies string[]),
)
// @ts-expect-error a guest has none
new Hono().get('/', forHono.requireAuth(auth, { optional: true }), (c) => c.text(c.get('auth').id))

const behindUse = new Hono()
behindUse.use(forHono.requireAuth(auth))
behindUse.get('/', (c) => c.text(c.get('auth')?.authMode ?? 'guest'))
new Hono<{ Variables: { auth: number } }>().get('/', (c) => c.text(c.get('auth').toFixed()))

declare const http2Request: Http2ServerRequest
declare const event: { headers: { [name: string]: string | undefined }; body: string | null }
void auth.authenticate(http2Request, { scopes: ['read'], header: 'X-Assertion' })
const result = await auth.authenticate(event)
if (!result.ok) void (refusalResponse(result) satisfies Response)
// @ts-expect-error it may be an accepted one
refusalResponse(result)

redisStore(createClient())
redisStore(createCluster({ rootNodes: [] }))
redisStore(new Redis())
redisStore(new Cluster([]))
// @ts-expect-error it must be awaited
redisStore(createClient().connect())
