// An app whose chats refer to BetterAuth's users, in one PGlite with BetterAuth and the account store.
import { after } from 'node:test'
import { drizzleAdapter } from 'better-auth/adapters/drizzle'
import { getAuthTables } from 'better-auth/db'
import * as pg from 'drizzle-orm/pg-core'
import { drizzle } from 'drizzle-orm/pglite'
import { PGliteDialect } from 'kysely-pglite-dialect'
import { postgresAccounts } from 'local-first-identity/server'
import { createPGlite } from '../../support/pglite.mjs'
import { startWithAccounts } from './accounts.mjs'
import { newDevice } from './app.mjs'
import { migrated } from './databases.mjs'

let db
after(() => db?.close())

const COLUMNS = {
  string: pg.text,
  boolean: pg.boolean,
  number: pg.integer,
  date: (name) => pg.timestamp(name, { withTimezone: true }),
}

function drizzleSchema(options) {
  const tables = Object.entries(getAuthTables(options)).map(([model, { fields }]) => {
    const columns = Object.entries(fields).map(([name, { type }]) => [name, COLUMNS[type](name)])
    return [
      model,
      pg.pgTable(model, { id: pg.text().primaryKey(), ...Object.fromEntries(columns) }),
    ]
  })
  return Object.fromEntries(tables)
}

const kysely = (transaction) => () => ({
  dialect: new PGliteDialect(db),
  type: 'postgres',
  transaction,
})
const drizzled = (transaction) => (options) => {
  const schema = drizzleSchema(options)
  return drizzleAdapter(drizzle(db, { schema }), { provider: 'pg', schema, transaction })
}

export const ADAPTERS = Object.entries({
  Kysely: kysely(true),
  'Kysely without transactions': kysely(false),
  Drizzle: drizzled(true),
  'Drizzle without transactions': drizzled(false),
})

/** Whether to define a long test. By default it runs only on the adapters whose name matches. */
export const runsOn = (pattern, name) => process.env.ADAPTER_TESTS === 'all' || pattern.test(name)

// A sequence is not rolled back. Once it has passed zero, no write gets through, as after a crash.
const FUSE = `
  create sequence fuse minvalue -1000000 start -1000000;
  create function blow() returns trigger language plpgsql as $$
    begin if nextval('fuse') > 0 then raise 'crashed'; end if; return null; end $$;
  do $$ declare name text; begin
    for name in select tablename from pg_tables where schemaname = 'public' loop
      execute format('create trigger fuse before insert or update or delete on %I execute function blow()', name);
    end loop;
  end $$`

/** `onDelete` is that of the chats' foreign key. The other options go to `startWithAccounts`. */
export async function startChatApp(t, adapter, { onDelete = 'cascade', ...options } = {}) {
  db ??= await createPGlite()
  await db.exec('drop schema public cascade; create schema public')
  t.mock.method(console, 'warn', () => {})
  t.mock.method(console, 'error', () => {})
  const query = async (text, ...values) => (await db.query(text, values)).rows
  const calls = []
  const app = await startWithAccounts(t, {
    user: { deleteUser: { enabled: true } },
    pluginOptions: { guestUsers: true },
    store: postgresAccounts(db),
    open: async (all) => ({ ...(await migrated(db, kysely(true)(), all)), database: adapter(all) }),
    ...options,
    accounts: {
      onMerge: ({ from, to }) => query('update chats set owner = $2 where owner = $1', from, to),
      async onClose({ id }) {
        calls.push('onClose')
        await query('delete from chats where owner = $1', id)
      },
      ...options.accounts,
    },
  })
  t.after(() => app.authenticator.close())
  await db.exec(`create table chats (owner text not null references "user" on delete ${onDelete})`)
  await db.exec(FUSE)

  const addChat = (id) => query('insert into chats values ($1)', id)
  return {
    ...app,
    db,
    query,
    calls,
    addChat,
    rowOf: async ({ id }) => (await query('select * from "user" where id = $1', id))[0],
    chatsOf: async ({ id }) => (await query('select from chats where owner = $1', id)).length,
    credentialsOf: ({ id }) =>
      query(
        'select id from account where "userId" = $1 union select id from session where "userId" = $1',
        id,
      ),

    /** A guest who has written one chat. */
    async newGuest() {
      const device = newDevice()
      await addChat(await app.asGuest(device))
      return device
    },

    /** Runs `act`, of which only so many writes succeed. Says whether it needed more. */
    async crashAfter(writes, act) {
      await query("select setval('fuse', $1)", -writes)
      await act().catch(() => {})
      const [{ isBlown }] = await query('select last_value > 0 as "isBlown" from fuse')
      await query("select setval('fuse', -1000000)")
      return isBlown
    },
  }
}
