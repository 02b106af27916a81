import assert from 'node:assert/strict'
import { createRequire } from 'node:module'
import { test } from 'node:test'
import { betterAuth } from 'better-auth'
import { localFirstIdentity } from 'local-first-identity/better-auth'
import { newDevice, newEmail, PASSWORD, startApp } from './support/app.mjs'
import { BASE_URL } from './support/browser.mjs'
import { DATABASES, memory, pglite } from './support/databases.mjs'
import { enter, withProof } from './support/routes.mjs'

const require = createRequire(import.meta.url)
const generating = (generateId) => ({ advanced: { database: { generateId } } })

test('a wrong option throws at construction', () => {
  const mistakes = [
    [{ audiance: 'x' }, /no option "audiance"/],
    [{ audience: '' }, /audience/],
    [{ required: 'false' }, /required/],
    [{ required: null }, /required/],
    [{ maxTtlSeconds: 0 }, /maxTtlSeconds/],
    [{ clockToleranceSeconds: NaN }, /clockToleranceSeconds/],
    ['my-app', /options object/],
  ]
  for (const [options, message] of mistakes) {
    assert.throws(() => localFirstIdentity(options), { code: 'invalid-option', message })
  }
})

test("generateId: 'serial' fails at start", async (t) => {
  const failure = { code: 'invalid-option', message: /'serial'/ }
  await assert.rejects(startApp(t, generating('serial')), failure)
})

test('a BetterAuth older than 1.7 fails at start', async (t) => {
  const startAs = (version) => {
    const plugins = [{ id: 'version', init: () => ({ context: { version } }) }]
    return betterAuth({ baseURL: BASE_URL, plugins: [...plugins, localFirstIdentity()] }).$context
  }
  const warn = t.mock.method(console, 'warn', () => {})
  for (const version of ['1.6.30', '1.7.0-beta.2', '1.7.0-rc.1', '0.8.0', undefined]) {
    await assert.rejects(startAs(version), { code: 'invalid-option', message: /1\.7 or later/ })
  }
  for (const version of ['1.7.0', '1.7.1-beta.1', '1.10.0', '2.0.0']) await startAs(version)
  const warnings = warn.mock.calls.map((call) => String(call.arguments[0]))
  assert.deepEqual(warnings.join().match(/supports better-auth 1\.x, and this is [\d.]+/g), [
    'supports better-auth 1.x, and this is 2.0.0',
  ])
})

for (const [database, open] of DATABASES) {
  const generators = [
    ['uuid', /^[0-9a-f]{8}-[0-9a-f]{4}-4/],
    [({ model }) => `${model}_${crypto.randomUUID()}`, /^user_/],
  ]
  for (const [generateId, ordinaryId] of generators) {
    test(`generateId as a ${typeof generateId} keeps the id on ${database}`, async (t) => {
      const app = await startApp(t, {
        open,
        plugin: { required: false },
        ...generating(generateId),
      })
      for (const route of ['e-mail and password', 'e-mail OTP', 'an unknown plugin']) {
        const { id, proof } = newDevice()
        assert.match((await enter(app, route, { body: { id } })).userId, ordinaryId)
        assert.equal((await enter(app, route, withProof(proof()))).userId, id)
        assert.equal((await enter(app, route, withProof(proof()))).code, 'ID_TAKEN')
      }
    })
  }
}

test('generateId: false keeps the id where the database has a default', async (t) => {
  const open = (options) => pglite({ ...options, ...generating('uuid') })
  const app = await startApp(t, { open, ...generating(false) })
  const { id, proof } = newDevice()
  assert.equal((await enter(app, 'e-mail and password', withProof(proof()))).userId, id)
})

test('a database that stores another id fails the sign-up and keeps no user', async (t) => {
  const app = await startApp(t, { open: (options) => pglite(options, false) })
  await app.sql(`
    create function renumber() returns trigger language plpgsql
      as $$ begin new.id = 'renumbered'; return new; end $$;
    create trigger renumber before insert on "user" for each row execute function renumber()`)
  const { status, code } = await enter(app, 'e-mail OTP', withProof(newDevice().proof()))
  assert.deepEqual([status, code], [500, 'ID_NOT_KEPT'])
  assert.deepEqual(await app.userIds(), [])
  assert.match(app.logs.join(), /database stored another id/)
})

test('a renamed user table is guarded too', async (t) => {
  const app = await startApp(t, { open: pglite, user: { modelName: 'people' } })
  const { id, proof } = newDevice()
  assert.equal((await enter(app, 'phone', withProof(proof()))).userId, id)
  assert.equal((await enter(app, 'phone', withProof(proof()))).code, 'ID_TAKEN')
})

test("BetterAuth's check of the schema still runs", async (t) => {
  const open = (options) => pglite({ ...options, plugins: [] })
  const app = await startApp(t, { open })
  await assert.rejects(app.auth.api.ok(), /schema/i)
})

const loaders = { import: (name) => import(name), require: async (name) => require(name) }

for (const [way, load] of Object.entries(loaders)) {
  test(`both entries work through ${way}`, async () => {
    const server = await load('local-first-identity/better-auth')
    const client = await load('local-first-identity/better-auth/client')
    assert.deepEqual(Object.keys(server), ['localFirstIdentity'])
    assert.deepEqual(Object.keys(client), ['localFirstIdentityClient'])

    const { database } = await memory()
    const auth = betterAuth({
      baseURL: BASE_URL,
      database,
      emailAndPassword: { enabled: true },
      plugins: [server.localFirstIdentity()],
    })
    const { id, proof } = newDevice()
    const authClient = (await load('better-auth/client')).createAuthClient({
      baseURL: BASE_URL,
      fetchOptions: { customFetchImpl: (url, init) => auth.handler(new Request(url, init)) },
      plugins: [client.localFirstIdentityClient({ getProof: proof })],
    })
    const fields = { name: 'Name', email: newEmail(), password: PASSWORD }
    assert.equal((await authClient.signUp.email(fields)).data.user.id, id)
    assert.equal(auth.$ERROR_CODES.ID_TAKEN.code, 'ID_TAKEN')
  })
}
