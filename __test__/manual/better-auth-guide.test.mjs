// The BetterAuth guide's server sample, run as it is written, beside what the set-up page gives it.
import assert from 'node:assert/strict'
import { createRequire } from 'node:module'
import { test } from 'node:test'
import { getMigrations } from 'better-auth/db/migration'
import { jwt } from 'better-auth/plugins'
import { transformSync } from 'esbuild'
import express from 'express'
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { createAuthenticator, postgresAccounts, providers } from 'local-first-identity/server'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import { samplesIn } from '../support/samples.mjs'
import { listen } from '../support/server.mjs'

const AsyncFunction = (async () => {}).constructor

async function runSample(names) {
  const [sample] = samplesIn('docs/guides/better-auth.md')
  const body = transformSync(sample.code, { loader: 'ts' }).code.replaceAll(
    /^import (.+) from (.+);$/gm,
    'const $1 = require($2)',
  )
  const scope = { ...names, require: createRequire(import.meta.url) }
  await new AsyncFunction(...Object.keys(scope), body)(...Object.values(scope))
}

test("the guide's sign-up keeps the guest's id, and spends it", needsPostgres, async (t) => {
  let auth
  // Before the database is dropped.
  t.after(() => auth?.close())
  const [app, db] = [express(), (await createPostgresDatabase(t))()]
  const { url: baseURL } = await listen(t, app)
  process.env.BETTER_AUTH_SECRET = generateSecret()
  await (await getMigrations({ database: db, plugins: [jwt()] })).runMigrations()
  const store = postgresAccounts(db)
  await store.migrate()
  auth = createAuthenticator({
    localFirst: { appId: 'my-app' },
    providers: [providers.betterAuth({ baseURL })],
    accounts: { store, onMerge() {} },
  })
  await runSample({ app, auth, db, baseURL })

  const secret = generateSecret()
  const guestToken = mintLocalFirstToken(secret, 'my-app', 600)
  assert.equal((await auth.verify(guestToken)).id, deriveUserId(secret))
  const proofToken = mintLocalFirstToken(secret, 'betterauth-signup', 60)
  const signUp = await fetch(`${baseURL}/api/auth/sign-up/email`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', origin: baseURL },
    body: JSON.stringify({ name: 'N', email: 'a@example.com', password: 'a password', proofToken }),
  })
  assert.equal((await auth.verify(guestToken)).code, 'revoked')

  const headers = { cookie: signUp.headers.getSetCookie()[0].split(';')[0] }
  const { token } = await (await fetch(`${baseURL}/api/auth/token`, { headers })).json()
  const { id, authMode } = await auth.verify(token)
  assert.deepEqual({ id, authMode }, { id: deriveUserId(secret), authMode: 'external' })
})
