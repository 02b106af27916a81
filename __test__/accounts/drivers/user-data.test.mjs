// Merging by the schema through each driver, and on schemas that Drizzle made.
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import assert from 'node:assert/strict'
import { postgresUserData, sqliteUserData } from 'local-first-identity/server'
import { scratchFolder } from '../../../scripts/release/scratch.mjs'
import { needsPackage } from '../../support/extras.mjs'
import { needsPostgres } from '../../support/postgres.mjs'
import { compile } from '../../support/samples.mjs'
import {
  CHAT_APP,
  CHAT_OPTIONS,
  checkAllOrNothing,
  checkChatApp,
} from '../../user-data/chat-app.mjs'
import { openPostgres, POSTGRES, SQLITE } from '../../user-data/databases.mjs'
import { isNumber } from '../../user-data/generated-schemas.mjs'
import { checkGeneratedSchemas } from '../../user-data/properties.mjs'
import { startNeon } from './hosted.mjs'

// drizzle-kit's API loads only as CommonJS, and must see the same Drizzle as the tables.
const require = createRequire(import.meta.url)

/** Declares a generated schema as Drizzle's tables, and gives the migration that drizzle-kit writes. */
async function withDrizzle({ tables }, { isPostgres }) {
  const { sql } = require('drizzle-orm')
  const core = require(isPostgres ? 'drizzle-orm/pg-core' : 'drizzle-orm/sqlite-core')
  const kit = require('drizzle-kit/api')

  const declared = new Map()
  for (const [number, table] of tables.entries()) {
    const declare = table.schema
      ? core.pgSchema(table.schema).table
      : (core.pgTable ?? core.sqliteTable)
    const columns = [...table.columns, 'tag'].map((name) => [
      name,
      isNumber(name) ? core.integer(name) : core.text(name),
    ])
    const constraints = (own) => {
      const named = (names, from = own) => names.map((name) => from[name])
      const key = ({ columns, ignoresCase, isPartial }, at) => {
        if (!ignoresCase && !isPartial)
          return core.unique(`key_${number}_${at}`).on(...named(columns))
        const terms = columns.map((name) =>
          ignoresCase && name === 'name' ? sql`lower(${own.name})` : own[name],
        )
        const index = core.uniqueIndex(`key_${number}_${at}`).on(...terms)
        return isPartial ? index.where(sql`${own.live} = 1`) : index
      }
      const reference = ({ columns, parent, parentColumns, onDelete, onUpdate }, at) =>
        core
          .foreignKey({
            name: `to_${number}_${at}`,
            columns: named(columns),
            foreignColumns: named(parentColumns, declared.get(parent)),
          })
          .onDelete(onDelete)
          .onUpdate(onUpdate)
      const primary =
        table.primaryKey.length > 0
          ? [core.primaryKey({ name: `primary_${number}`, columns: named(table.primaryKey) })]
          : []
      return [...primary, ...table.keys.map(key), ...table.references.map(reference)]
    }
    declared.set(table, declare(table.name, Object.fromEntries(columns), constraints))
  }

  const [describeTables, migrate] = isPostgres
    ? [kit.generateDrizzleJson, kit.generateMigration]
    : [kit.generateSQLiteDrizzleJson, kit.generateSQLiteMigration]
  return migrate(await describeTables({}), await describeTables({ ...[...declared.values()] }))
}

describe('merging by the schema, with real drivers', needsPackage(import.meta.url), () => {
  for (const [name, connect] of Object.entries({
    async 'postgres.js, set up for a pooler'(t, pool) {
      const { default: postgres } = await import('postgres')
      const settings = { prepare: false, transform: postgres.pascal, idle_timeout: 0.1 }
      return postgres(pool.options.connectionString, settings)
    },
    async "Neon's HTTP driver"(t, pool) {
      const { neon, neonConfig } = await import('@neondatabase/serverless')
      const { endpoint, connectionString } = await startNeon(t, pool)
      neonConfig.fetchEndpoint = endpoint
      return neon(connectionString, { arrayMode: true })
    },
  })) {
    test(`${name} merges whole or not at all`, needsPostgres, async (t) => {
      const db = await openPostgres(t)
      await db.run(CHAT_APP.join(';'))
      const client = await connect(t, db.client)
      await checkAllOrNothing((options) => postgresUserData(client, options), db.rows)
      await checkChatApp(await postgresUserData(client, CHAT_OPTIONS), db.rows)
    })
  }

  test('libSQL merges whole or not at all', async (t) => {
    const { createClient } = await import('@libsql/client')
    const client = createClient({ url: `file:${join(scratchFolder(), 'app.db')}` })
    t.after(() => client.close())
    await client.batch(CHAT_APP)
    const rows = async (query) => (await client.execute(query)).rows
    await checkAllOrNothing((options) => sqliteUserData(client, options), rows)
    await checkChatApp(await sqliteUserData(client, CHAT_OPTIONS), rows)
  })

  for (const [name, needs, open] of [POSTGRES, SQLITE]) {
    test(`${name}: merges and closings keep every rule on Drizzle's schemas`, needs, async (t) => {
      // drizzle-kit doesn't escape a quote in a name.
      await checkGeneratedSchemas(t, await open(t), 15, {
        define: withDrizzle,
        hasQuoteInName: false,
      })
    })
  }

  test('each client of user data compiles without a cast', () => {
    const code = `
      import { PGlite } from '@electric-sql/pglite'
      import { createClient } from '@libsql/client'
      import { neon } from '@neondatabase/serverless'
      import Database from 'better-sqlite3'
      import * as server from 'local-first-identity/server'
      import pg from 'pg'
      import postgres from 'postgres'
      const options = { users: 'user' }
      for (const client of [postgres(), neon(''), new pg.Pool(), new PGlite()]) server.postgresUserData(client, options)
      server.sqliteUserData(createClient({ url: '' }), options)
      const userData = await server.sqliteUserData(new Database(), options)
      server.createAuthenticator({ accounts: { store: server.memoryAccounts(), ...userData } })`
    assert.equal(compile(new Map([[join(import.meta.dirname, 'app.mts'), code]])).faults, '')
  })
})
