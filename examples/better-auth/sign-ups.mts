// The README's first sample: a proof, verified in an Express route and in a BetterAuth hook.
import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { createRequire } from 'node:module'
import { basename } from 'node:path'
import { APIError } from 'better-auth'
import { toNodeHandler } from 'better-auth/node'
import express from 'express'
import {
  deriveUserId,
  generateSecret,
  mintLocalFirstToken,
  verifyLocalFirstIdentityProof,
} from 'local-first-identity'
import { startEmbeddedDatabase, type EmbeddedDatabase } from '../shared/embedded-database.mjs'
import { listen } from '../shared/listen.mjs'
import { report } from './report.mjs'

const AUDIENCE = 'my-app-signup'

async function addSignUps(app: express.Express, database: EmbeddedDatabase, baseURL: string) {
  await database.query('create table users (id uuid primary key)')
  app.post('/sign-up', express.json(), async (req, res) => {
    const { ok, id, error } = verifyLocalFirstIdentityProof(req.body?.proofToken, AUDIENCE)
    if (!ok) return res.status(400).json({ message: error })
    const insert = 'insert into users (id) values ($1) on conflict (id) do nothing returning id'
    const [user] = (await database.query(insert, [id])).rows
    return user ? res.status(201).json({ user }) : res.sendStatus(409)
  })

  const authServer = await database.startBetterAuth({
    baseURL,
    secret: randomBytes(32).toString('base64url'),
    emailAndPassword: { enabled: true },
    databaseHooks: {
      user: {
        create: {
          async before(user, ctx) {
            const { ok, id, error } = verifyLocalFirstIdentityProof(ctx?.body?.proofToken, AUDIENCE)
            if (!ok) throw new APIError('BAD_REQUEST', { message: error })
            return { data: { ...user, id } }
          },
        },
      },
    },
  })
  app.all('/api/auth/*path', toNodeHandler(authServer))
}

async function showSignUp(name: string, url: URL, secret: string): Promise<void> {
  async function signUp(audience: string) {
    const form = { name: 'Example', email: 'person@example.com', password: 'a long password' }
    const response = await fetch(url, {
      method: 'POST',
      headers: { origin: url.origin, 'content-type': 'application/json' },
      body: JSON.stringify({ ...form, proofToken: mintLocalFirstToken(secret, audience, 60) }),
    })
    return { status: response.status, ...(await response.json()) }
  }

  const refused = await signUp('another-app')
  assert.equal(refused.status, 400)
  report(`${name} refuses a wrong proof`, refused.message)

  const { user } = await signUp(AUDIENCE)
  assert.equal(user.id, deriveUserId(secret))
  report(`${name} verifies the proof`, `id ${user.id}`)
}

export async function showSignUps(): Promise<void> {
  const loaded = Object.keys(createRequire(import.meta.url).cache).map((file) => basename(file))
  const addon = loaded.find((name) => /^local-first-identity.*\.node$/.test(name))
  assert.ok(addon, 'The native addon is not loaded')
  console.log(`\nA sign-up proof, minted and verified by the native addon ${addon}`)

  const app = express()
  const [{ origin, stop }, database] = await Promise.all([listen(app), startEmbeddedDatabase()])
  try {
    await addSignUps(app, database, origin)
    const secret = generateSecret()
    report('A device makes a secret', `id ${deriveUserId(secret)}`)
    await showSignUp('The Express route', new URL('/sign-up', origin), secret)
    await showSignUp('The BetterAuth hook', new URL('/api/auth/sign-up/email', origin), secret)
  } finally {
    await Promise.all([stop(), database.close()])
  }
}
