import assert from 'node:assert/strict'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { postgresAccounts, sqliteAccounts } from 'local-first-identity/server'
import { checkAccountStore } from 'local-first-identity/testing'
import { scratchFolder } from '../../../scripts/release/scratch.mjs'
import { needsPackage } from '../../support/extras.mjs'
import { createPostgresDatabase, needsPostgres } from '../../support/postgres.mjs'
import { samplesIn } from '../../support/samples.mjs'
import { pushWithDrizzle, pushWithPrisma } from './schema-tools.mjs'

const ROW = { name: 'a', owner: 'b', format: 1 }
const sampleWith = (text) =>
  samplesIn('docs/guides/accounts.md').find(({ code }) => code.includes(text)).code
const PRISMA_MODEL = sampleWith('@@map')

async function openPostgres(t, options) {
  const pool = (await createPostgresDatabase(t))()
  const url = pool.options.connectionString
  return { dialect: 'postgresql', url, pool, store: postgresAccounts(pool, options) }
}

async function openSqlite(t, options) {
  const url = `file:${join(scratchFolder(), 'app.db')}`
  const client = (await import('@libsql/client')).createClient({ url })
  t.after(() => client.close())
  return { dialect: 'sqlite', url, store: sqliteAccounts(client, options) }
}

const isClosed = async ({ pool }) =>
  (await pool.query("select relrowsecurity from pg_class where relname = 'local_first_accounts'"))
    .rows[0].relrowsecurity

describe("the manual's schemas", needsPackage(import.meta.url), () => {
  for (const [name, needs, open, push, schema] of [
    ['Drizzle on PostgreSQL', needsPostgres, openPostgres, pushWithDrizzle, sampleWith('pgTable')],
    ['Drizzle on SQLite', {}, openSqlite, pushWithDrizzle, sampleWith('sqliteTable')],
    ['Prisma on PostgreSQL', needsPostgres, openPostgres, pushWithPrisma, PRISMA_MODEL],
    ['Prisma on SQLite', {}, openSqlite, pushWithPrisma, PRISMA_MODEL.replace('@db.SmallInt', '')],
  ]) {
    test(`${name} leaves the table that migrate made as it is`, needs, async (t) => {
      const database = await open(t, { onEvent() {} })
      await database.store.migrate()
      await database.store.insert(ROW)
      assert.equal(await push(database, schema), false)
      assert.deepEqual(await database.store.find(['a']), [ROW])
      if (database.pool) assert.equal(await isClosed(database), true)
    })

    test(
      `${name} makes a table that works, and a second push changes nothing`,
      needs,
      async (t) => {
        const events = []
        const database = await open(t, { onEvent: (event) => events.push(event) })
        assert.equal(await push(database, schema), true)
        await checkAccountStore(() => database.store)
        assert.equal(await push(database, schema), false)
        assert.deepEqual(events, [])
        if (database.pool) assert.equal(await isClosed(database), push === pushWithDrizzle)
      },
    )
  }

  test('a table that a push has dropped is not made again in silence', needsPostgres, async (t) => {
    const events = []
    const database = await openPostgres(t, { onEvent: ({ type }) => events.push(type) })
    await database.store.migrate()
    assert.equal(await pushWithDrizzle(database, 'export {}'), true)
    await database.store.migrate()
    assert.deepEqual(events, ['table-created', 'table-created'])
  })
})
