// In place of accounts/stores.mjs: every account test runs on D1.
import { env } from 'cloudflare:workers'
import { sqliteAccounts } from 'local-first-identity/server'

let tables = 0

/** An empty table, which is made when it is first used. */
export function emptyStore() {
  const store = sqliteAccounts(env.DB, { table: `accounts_${++tables}` })
  let migrated
  const waiting =
    (method) =>
    async (...args) => {
      await (migrated ??= store.migrate())
      return store[method](...args)
    }
  return Object.fromEntries(Object.keys(store).map((method) => [method, waiting(method)]))
}

async function open(_, options) {
  await env.DB.exec('drop table if exists local_first_accounts')
  const sql = async (text) => (await env.DB.prepare(text).all()).results
  return { store: sqliteAccounts(env.DB, options), sql }
}

export const SQL_STORES = [['D1', {}, open]]
export const STORES = SQL_STORES
