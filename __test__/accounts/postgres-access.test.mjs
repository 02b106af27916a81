// Who can reach the accounts table. Roles belong to a whole server, so these tests have their own.
import assert from 'node:assert/strict'
import { beforeEach, test } from 'node:test'
import { postgresAccounts } from 'local-first-identity/server'
import { checkAccountStore } from 'local-first-identity/testing'
import { samplesIn } from '../support/samples.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import { emptyPGlite, newDevice, startApp } from './support.mjs'

const TABLE = 'local_first_accounts'
const ROW = { name: 'a', owner: 'b', format: 1 }
const { code: ADMIT_APP } = samplesIn('docs/guides/accounts.md').find(({ code }) =>
  code.includes('create policy'),
)

const db = await emptyPGlite()
await db.exec(`
  create role migrator; create role app; create role servers role app; create role analyst;
  create role anon; create role authenticated; create role service_role bypassrls;
  create role visitor; create role authenticator noinherit in role anon, authenticated, visitor;
  grant anon, authenticated to migrator`)

beforeEach(async () => {
  await emptyPGlite()
  await db.exec('grant usage on schema public to public; grant create on schema public to migrator')
})

const clientOf = (role) => ({
  query: (text, values) =>
    db.transaction(async (session) => {
      await session.exec(`set local role ${role}`)
      return session.query(text, values)
    }),
})

function storeOf(role, client = clientOf(role)) {
  const events = []
  return { events, store: postgresAccounts(client, { onEvent: (event) => events.push(event) }) }
}

const grantByDefault = (roles) =>
  db.exec(
    `alter default privileges for role migrator in schema public grant all on tables to ${roles}`,
  )

/** The table with one row, and then the given statements. */
async function createTable(statements = '') {
  const { store } = storeOf('migrator')
  await store.migrate()
  await store.insert(ROW)
  await db.exec(statements)
  return store
}

const allRows = async () => (await db.query(`select * from ${TABLE}`)).rows

test("a new table is closed to a data API's roles, whatever they are granted", async () => {
  await grantByDefault('anon, authenticated, service_role')
  await createTable(`grant all on all tables in schema public to public`)
  for (const { query } of ['anon', 'authenticated'].map(clientOf)) {
    assert.deepEqual((await query(`select * from ${TABLE}`)).rows, [])
    await query(`update ${TABLE} set owner = 'mine'`)
    await query(`delete from ${TABLE}`)
    await assert.rejects(query(`insert into ${TABLE} values ('c', 'mine', 1)`), { code: '42501' })
  }
  assert.deepEqual(await allRows(), [ROW])
  for (const role of ['migrator', 'service_role']) {
    const { store, events } = storeOf(role)
    await store.migrate()
    assert.deepEqual([await store.find(['a']), events], [[ROW], []])
  }
})

const UNSECURED = `alter table ${TABLE} disable row level security;`
const grant = (role, rights = 'all') => `grant ${rights} on ${TABLE} to ${role};`
const policy = (rest) => `create policy "${rest}" on ${TABLE} ${rest};`

for (const [statements, roles] of [
  [UNSECURED + grant('anon, service_role'), 'anon'],
  [UNSECURED + grant('analyst', 'select'), 'analyst'],
  [UNSECURED + grant('authenticated', 'update (owner)'), 'authenticated'],
  [UNSECURED + grant('visitor', 'delete'), 'visitor'],
  [
    UNSECURED + grant('public'),
    'analyst, anon, app, authenticated, authenticator, servers, visitor',
  ],
  [grant('anon, authenticated') + policy('using (true)'), 'anon, authenticated'],
  [grant('visitor') + policy("for update to visitor using (name <> '')"), 'visitor'],
  [UNSECURED],
  [grant('anon') + ADMIT_APP],
  [grant('app') + policy('using (true)')],
  [grant('anon') + policy('as restrictive using (true)')],
]) {
  test(`migrate reports ${roles ?? 'nothing'}, and changes nothing: ${statements.replaceAll('\n', '')}`, async () => {
    await createTable(statements)
    const security = `select relrowsecurity, relacl::text, (select count(*) from pg_policy)
      from pg_class where relname = '${TABLE}'`
    const before = await db.query(security)
    const { store, events } = storeOf('migrator')
    await store.migrate()
    assert.deepEqual(
      events.map(({ type, message }) => [type, /the roles (.*?), and /.exec(message)[1]]),
      roles ? [['table-open', roles]] : [],
    )
    assert.deepEqual(await db.query(security), before)
  })
}

test('the statements in the report close the table, and keep the server in', async () => {
  await createTable(UNSECURED + grant('anon, app'))
  const { store, events } = storeOf('app')
  await store.migrate()
  const [, close, admit] = /run: (.*?)\. .* needs: (.*)/.exec(events.pop().message)
  await db.exec(`${admit.replaceAll('<role>', 'app')}; ${close}`)
  await store.migrate()
  assert.deepEqual([await store.find(['a']), events], [[ROW], []])
  assert.deepEqual((await clientOf('anon').query(`select * from ${TABLE}`)).rows, [])
})

const CALLS = {
  migrate: (store) => store.migrate(),
  find: (store) => store.find(['a']),
  findMany: (store) => store.find(['a', 'missing']),
  findByOwner: (store) => store.findByOwner('b'),
  insertTaken: (store) => store.insert(ROW),
  insertNew: (store) => store.insert({ ...ROW, name: 'new' }),
  update: (store) => store.update('a', 'b', 'c'),
  delete: (store) => store.delete('a', 'b'),
}
const NO_ACCESS = { code: 'store-unavailable', message: /Row security or a missing grant/ }

for (const [name, statements, role = 'app'] of [
  ['no grant', ''],
  ['no policy', grant('app')],
  ["another role's policy", grant('app') + policy('to analyst using (true)')],
  ['a policy for some rows', grant('app') + policy("using (name <> 'a')")],
  ['a policy for writes only', grant('app') + policy('with check (true)')],
  ['a restrictive policy', ADMIT_APP + policy("as restrictive using (name <> 'a')")],
  ['row security forced on the owner', `alter table ${TABLE} force row level security`, 'migrator'],
]) {
  test(`with ${name}, every read and write fails and changes nothing`, async () => {
    await createTable(statements)
    const used = storeOf(role).store
    for (const [method, call] of Object.entries(CALLS)) {
      await assert.rejects(call(storeOf(role).store), NO_ACCESS, method)
      await assert.rejects(call(used), NO_ACCESS, method)
    }
    assert.deepEqual(await allRows(), [ROW])
  })
}

test('a role with a policy for reads can read, and its writes fail', async () => {
  await createTable(grant('app') + policy('for select to app using (true)'))
  const { store } = storeOf('app')
  assert.deepEqual(await store.find(['a']), [ROW])
  for (const call of [CALLS.insertNew, CALLS.update, CALLS.delete]) {
    await assert.rejects(call(store), NO_ACCESS)
  }
})

for (const [name, statements] of [
  ["the manual's statements", ADMIT_APP],
  ["its group's policy", grant('servers') + policy('to servers using (true)')],
  [
    'a policy for each command',
    grant('app') +
      ['select', 'update', 'delete'].map((each) => policy(`for ${each} using (true)`)).join('') +
      policy('for insert with check (true)'),
  ],
  ['grants and no row security', grant('app') + UNSECURED],
]) {
  test(`a server that is not the owner works with ${name}`, async () => {
    await createTable(statements)
    const { store } = storeOf('app')
    const answers = []
    for (const call of Object.values(CALLS)) answers.push(await call(store))
    assert.deepEqual(answers, [undefined, [ROW], [ROW], [ROW], false, true, true, false])
    assert.equal(await store.delete('a', 'c'), true)
  })
}

test('a spent secret stays out while a running server is blinded, and the event has the remedy', async () => {
  await grantByDefault('app')
  const device = newDevice()
  await startApp({ store: await createTable(UNSECURED) }).link('ada', device)
  const { auth, events, signIn } = startApp({ store: storeOf('app').store })
  assertRefused(await auth.verify(device.token()), 'revoked')

  await db.exec(`alter table ${TABLE} enable row level security`)
  assertRefused(await auth.verify(device.token()), 'store-unavailable')
  assertRefused(await signIn('ada'), 'store-unavailable')

  await db.exec(/run: (.*)/.exec(events[0].message)[1].replaceAll('<role>', 'app'))
  assertRefused(await auth.verify(device.token()), 'revoked')
  assert.equal(assertAccepted(await signIn('ada')).id, device.id)
})

test('a read is one statement, also under a policy', async () => {
  await createTable(ADMIT_APP)
  for (const role of ['migrator', 'app']) {
    let count = 0
    const { store } = storeOf(role, {
      query: (...args) => (count++, clientOf(role).query(...args)),
    })
    await store.migrate()
    count = 0
    await Promise.all([store.find(['a']), store.find(['a', 'b']), store.findByOwner('b')])
    assert.equal(count, 3)
  }
})

// Hyperdrive repeats the answer to a query unless its text names a function such as these.
test('no statement is one that a read cache would keep', async () => {
  const answers = new Map()
  const query = (text, values) => {
    if (/^(do|insert|update|delete) |\b(now|random)\(\)/.test(text)) return db.query(text, values)
    const key = JSON.stringify([text, values])
    return answers.get(key) ?? answers.set(key, db.query(text, values)).get(key)
  }
  await checkAccountStore(() => storeOf('', { query }).store)
  assert.deepEqual([...answers.keys()], [])
})
