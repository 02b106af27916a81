// An app whose notes have a real foreign key to its users, on PostgreSQL or in an SQLite file.
// A row in sign_ups is a sign-up that waits for its verification, as BetterAuth's can.
import * as server from 'local-first-identity/server'
import pg from 'pg'

export const EXPIRE_AFTER_SECONDS = 7 * 86_400

export const SCHEMA = [
  'create table users (id text primary key, is_guest integer not null)',
  'create table notes (owner text not null references users (id))',
  'create table sign_ups (id text primary key)',
]

/** `sql` takes `$1`, `$2` and so on, in that order. */
export async function openDatabase({ connectionString, file }) {
  if (connectionString) {
    const client = new pg.Pool({ connectionString, max: 4 })
    const sql = async (text, ...values) => (await client.query(text, values)).rows
    const [accounts, userData] = [server.postgresAccounts, server.postgresUserData]
    return { client, sql, accounts, userData, close: () => client.end() }
  }
  const { default: Database } = await import('better-sqlite3')
  const client = new Database(file, { timeout: 60_000 })
  for (const pragma of ['journal_mode = wal', 'synchronous = off', 'foreign_keys = on']) {
    client.pragma(pragma)
  }
  async function sql(text, ...values) {
    const statement = client.prepare(text.replace(/\$\d/g, '?'))
    return statement.reader ? statement.all(values) : statement.run(values)
  }
  const [accounts, userData] = [server.sqliteAccounts, server.sqliteUserData]
  return { client, sql, accounts, userData, close: () => client.close() }
}

/** `step` is laid around each write and each callback. */
export function startNotes({ db, userData, table, provider, now, step = (work) => work }) {
  const store = db.accounts(db.client, { table, onEvent() {} })
  const upsert = `insert into users values ($1, $2)
    on conflict (id) do update set is_guest = users.is_guest * excluded.is_guest`
  const auth = server.createAuthenticator({
    localFirst: { appId: 'my-app' },
    providers: [server.providers.jwks(provider)],
    accounts: {
      store: {
        ...store,
        insert: step(store.insert),
        update: step(store.update),
        delete: step(store.delete),
      },
      onCreate: step(({ id, isGuest }) => db.sql(upsert, id, Number(isGuest))),
      onMerge: step(userData.onMerge),
      onClose: step(userData.onClose),
    },
    guests: { expireAfterSeconds: EXPIRE_AFTER_SECONDS, mayExpire: step(() => true) },
    callbackTimeoutSeconds: 60,
    onEvent() {},
    now,
  })
  const access = auth[Symbol.for('local-first-identity.internals.v2')]().accounts
  const hasUser = async (id) =>
    (await db.sql('select 1 from sign_ups where id = $1', id)).length > 0
  access.extend({ hasUser: step(hasUser) })
  const addNote = step((id) => db.sql('insert into notes values ($1)', id))

  return {
    auth,
    store,
    /** Tells whether the note was stored. */
    async write(token) {
      const { ok, id } = await auth.verify(token)
      const isStored = ok && (await addNote(id).then(Boolean, isNoUser))
      if (ok) await auth.settle(id)
      return isStored
    },
    async signUpUnverified(id) {
      await db.sql('insert into sign_ups values ($1)', id)
      const isKept = await access.signUpIds().confirm(id)
      if (!isKept) await db.sql('delete from sign_ups where id = $1', id)
      return isKept
    },
  }
}

function isNoUser(error) {
  if (/foreign key/i.test(error.message)) return false
  throw error
}
