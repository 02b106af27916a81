import assert from 'node:assert/strict'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { test } from 'node:test'
import { memoryAccounts, postgresAccounts, sqliteAccounts } from 'local-first-identity/server'
import { checkAccountStore } from 'local-first-identity/testing'
import { needsSqlite } from '../support/extras.mjs'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import { emptyPGlite, emptySqlite, newDevice, SQL_STORES, startApp, STORES } from './support.mjs'

for (const [name, needs, open] of STORES) {
  test(`the store on ${name} keeps every rule`, needs, async (t) => {
    const { store, sql } = await open(t)
    await checkAccountStore(() => store)
    if (sql) assert.deepEqual(await sql('select * from local_first_accounts'), [])
  })
}

const nodeSqlite = await import('node:sqlite').catch(() => undefined)
if (nodeSqlite) {
  test('the store on node:sqlite keeps every rule', () =>
    checkAccountStore(() => sqliteAccounts(new nodeSqlite.DatabaseSync(':memory:'))))
}

const manual = readFileSync(new URL('../../docs/specification.md', import.meta.url), 'utf8')
const [postgresSql, sqliteSql] = [...manual.matchAll(/^```sql\n([^]*?)^```/gm)].map(
  ([, text]) => text,
)

for (const [name, needs, open] of SQL_STORES) {
  test(`a missing table on ${name} is named in onEvent`, needs, async (t) => {
    const { auth, events, store } = startApp({ store: (await open(t)).store })
    assertRefused(await auth.verify(newDevice().token()), 'store-unavailable', /^[^"]+$/)
    assert.match(
      events[0].message,
      /table "local_first_accounts" does not exist; run store\.migrate/,
    )
    await store.migrate()
    assertAccepted(await auth.verify(newDevice().token()))
  })

  test(`migrate on ${name} reports each time that it creates the table`, needs, async (t) => {
    const events = []
    const { store, sql } = await open(t, { onEvent: ({ type }) => events.push(type) })
    await store.migrate()
    await store.migrate()
    assert.deepEqual(events, ['table-created'])
    await sql('drop table local_first_accounts')
    await store.migrate()
    assert.deepEqual(events, ['table-created', 'table-created'])
  })

  test(`migrate on ${name} names a table that holds something else`, needs, async (t) => {
    const { store, sql } = await open(t, { table: 'accounts' })
    await sql('create table accounts (id text, balance integer)')
    await assert.rejects(store.migrate(), /"accounts" has other columns/)
  })

  test(
    `a table on ${name} may have a keyword, capitals or a schema for a name`,
    needs,
    async (t) => {
      const schema = name.includes('sqlite') ? 'main' : 'public'
      for (const table of ['select', ` ${schema}.My-Accounts\n`]) {
        const { store, sql } = await open(t, { table })
        await store.migrate()
        await store.insert({ name: 'a', owner: 'b', format: 1 })
        assert.equal((await sql(`select * from "${table.trim().split('.').at(-1)}"`)).length, 1)
      }
    },
  )

  test(`the manual's SQL makes a table that works on ${name}`, needs, async (t) => {
    const { store, sql } = await open(t)
    for (const statement of (name.includes('sqlite') ? sqliteSql : postgresSql).split(';')) {
      if (statement.trim()) await sql(statement)
    }
    await checkAccountStore(() => ({ ...store, async migrate() {} }))
  })
}

test('without onEvent, the creation of the table is a warning', async (t) => {
  const warn = t.mock.method(console, 'warn', () => {})
  await postgresAccounts(await emptyPGlite()).migrate()
  assert.match(warn.mock.calls[0].arguments[0], /Created the accounts table .* restore it/)
})

test('an answer that is not rows passes for neither a free id nor a write', async () => {
  for (const answer of [undefined, {}, { rows: 0 }, [[], 0], { rows: [['a', 'b', 1]] }]) {
    const store = postgresAccounts({ query: async () => answer })
    for (const call of [
      () => store.migrate(),
      () => store.find(['a']),
      () => store.delete('a', 'b'),
    ]) {
      await assert.rejects(call, {
        code: 'store-unavailable',
        message: /must give rows as objects/,
      })
    }
  }
})

test('a table name never becomes SQL, and a wrong client is named', () => {
  const client = { query() {}, prepare() {} }
  for (const make of [postgresAccounts, sqliteAccounts]) {
    for (const table of [
      'a"; drop table b; --',
      "a'b",
      'a b',
      'a.b.c',
      '$$',
      'x'.repeat(58),
      '',
      5,
    ]) {
      assert.throws(() => make(client, { table }), {
        code: 'invalid-option',
        message: /^table must/,
      })
    }
    assert.throws(() => make(client, { tableName: 'a' }), /no option "tableName"/)
    assert.throws(() => make('postgres://user:password@host'), { message: /^\w+ takes a [^@]+$/ })
    assert.throws(() => make(Promise.resolve(client)), /await it first/)
  }
})

test('an owner may have 100,000 rows', needsPostgres, async (t) => {
  const pool = (await createPostgresDatabase(t))()
  const store = postgresAccounts(pool, { onEvent() {} })
  await store.migrate()
  await pool.query("insert into local_first_accounts select generate_series(1, 100000), 'one', 1")
  assert.equal((await store.findByOwner('one')).length, 100_000)
})

test('ten servers can migrate one PostgreSQL at once', needsPostgres, async (t) => {
  const openPool = await createPostgresDatabase(t)
  const pools = Array.from({ length: 10 }, () => openPool({ max: 1 }))
  for (const table of ['one', 'two', 'three']) {
    const stores = pools.map((pool) => postgresAccounts(pool, { table, onEvent() {} }))
    await Promise.allSettled(stores.map((store) => store.find([])))
    await Promise.all(stores.map((store) => store.migrate()))
    const { rows } = await pools[0].query('select from pg_indexes where tablename = $1', [table])
    assert.equal(rows.length, 2)
  }
})

test('SQLite waits for another writer, also when its driver does not', needsSqlite, async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'accounts-'))
  const [ours, theirs] = await Promise.all([1, 2].map(() => emptySqlite(t, join(folder, 'app.db'))))
  t.after(() => rmSync(folder, { recursive: true }))
  ours.pragma('busy_timeout = 0')
  theirs.exec('begin exclusive')
  const migrating = sqliteAccounts(ours).migrate()
  setTimeout(() => theirs.exec('commit'), 50)
  await migrating
  assert.deepEqual(await sqliteAccounts(theirs).find(['a']), [])
})

const ownerOf = async (store, name) => (await store.find([name]))[0]?.owner
const put = async (store, row) => {
  const owner = await ownerOf(store, row.name)
  if (owner) await store.delete(row.name, owner)
  await store.insert(row)
  return true
}

const BROKEN = {
  'insert is atomic': (store) => ({
    insert: async (row) => !(await ownerOf(store, row.name)) && put(store, row),
  }),
  'update is atomic': (store) => ({
    update: async (name, from, to) =>
      (await ownerOf(store, name)) === from && put(store, { name, owner: to, format: 1 }),
  }),
  'delete is atomic': (store) => ({
    delete: async (name, owner) =>
      (await ownerOf(store, name)) === owner && (await store.delete(name, owner), true),
  }),
  'insert leaves a row that exists': (store) => ({ insert: (row) => put(store, row) }),
  'update changes one row': (store) => ({
    update: async (name, from, to) => store.update(name, await ownerOf(store, name), to),
  }),
  'delete removes one row': (store) => ({
    delete: async (name) => store.delete(name, await ownerOf(store, name)),
  }),
  'a row is found as it was inserted': (store) => ({
    insert: (row) => store.insert({ ...row, format: 1 }),
  }),
  'names and owners are plain text': (store) => ({
    find: (names) => store.find(names.map((name) => name.toLowerCase())),
  }),
  'may have 255 characters': (store) => ({
    insert: (row) => store.insert({ ...row, name: row.name.slice(0, 191) }),
  }),
  'a look-up gives all its rows': (store) => ({
    find: async (names) => (await store.find(names)).slice(0, 100),
  }),
  'migrate can run twice': () => {
    let runs = 0
    return { migrate: async () => assert.equal(runs++, 0) }
  },
  'no method findByOwner': () => ({ findByOwner: undefined }),
}

for (const [rule, breakStore] of Object.entries(BROKEN)) {
  test(`checkAccountStore fails a broken store with "${rule}"`, async () => {
    const store = memoryAccounts()
    await assert.rejects(
      checkAccountStore(async () => ({ ...store, ...breakStore(store) })),
      new RegExp(rule),
    )
  })
}

test('checkAccountStore fails a read-then-write insert on PostgreSQL', needsPostgres, async (t) => {
  const pool = (await createPostgresDatabase(t))()
  const store = postgresAccounts(pool)
  const upsert =
    'insert into local_first_accounts values ($1, $2, $3) on conflict (name) do update set owner = $2'
  const insert = async ({ name, owner, format }) =>
    !(await ownerOf(store, name)) && Boolean(await pool.query(upsert, [name, owner, format]))
  await assert.rejects(
    checkAccountStore(() => ({ ...store, insert })),
    /insert is atomic/,
  )
})
