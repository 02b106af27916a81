// An app with accounts: a stand-in provider that sets its own `sub`, and notes that merges move.
import { after } from 'node:test'
import { PGlite } from '@electric-sql/pglite'
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity'
import {
  createAuthenticator,
  memoryAccounts,
  postgresAccounts,
  sqliteAccounts,
} from 'local-first-identity/server'
import { needsSqlite } from '../support/extras.mjs'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import { createSigner, ISSUER, staticProvider } from '../support/provider.mjs'

export const APP_ID = 'my-app'
export const RANDOM_ID = /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/

export function newDevice(secret = generateSecret()) {
  return {
    secret,
    id: deriveUserId(secret),
    token: (options) => mintLocalFirstToken(secret, APP_ID, 3600, options),
    proof: (sub, { iss = ISSUER, ttlSeconds = 60, now } = {}) =>
      mintLocalFirstToken(secret, `link\n${APP_ID}\n${iss}\n${sub}`, ttlSeconds, { now }),
  }
}

export const signer = await createSigner()

/** `accounts` and `provider` are laid over those options, and the rest over the authenticator's. */
export function startApp({ store = memoryAccounts(), accounts, provider, ...options } = {}) {
  const merges = []
  const events = []
  const auth = createAuthenticator({
    localFirst: { appId: APP_ID },
    providers: [staticProvider([signer], { name: 'login', ...provider })],
    accounts: { store, onMerge: async (merge) => void merges.push(merge), ...accounts },
    onEvent: (event) => events.push(event),
    ...options,
  })
  return {
    auth,
    store,
    merges,
    events,
    link: async (sub, device, claims) =>
      auth.link(await signer.sign({ sub, ...claims }), device?.proof(sub)),
    signIn: async (sub, claims) => auth.verify(await signer.sign({ sub, ...claims })),
  }
}

/** The same store, with `around(method, call, args)` around each of its calls. */
export const intercept = (store, around) =>
  Object.fromEntries(
    Object.keys(store).map((method) => [
      method,
      (...args) => around(method, () => store[method](...args), args),
    ]),
  )

export function recording(store = memoryAccounts()) {
  const calls = []
  return {
    calls,
    store: intercept(store, (method, call, args) => (calls.push([method, ...args]), call())),
  }
}

// It takes seconds to start, so the tests of a file take turns on one.
let embedded
after(() => embedded?.close())

export async function emptyPGlite() {
  embedded ??= await PGlite.create()
  await embedded.exec('drop schema public cascade; create schema public')
  return embedded
}

export async function emptySqlite(t, file = ':memory:') {
  const { default: Database } = await import('better-sqlite3')
  const database = new Database(file)
  t.after(() => database.close())
  return database
}

const onPostgres = (client, options) => ({
  store: postgresAccounts(client, options),
  sql: async (text) => (await client.query(text)).rows,
})

/** Each as `[name, test options, open(t, options)]`. `open` gives `{ store, sql }`, not migrated. */
export const SQL_STORES = [
  ['PGlite', {}, async (t, options) => onPostgres(await emptyPGlite(), options)],
  [
    'PostgreSQL',
    needsPostgres,
    async (t, options) => onPostgres((await createPostgresDatabase(t))(), options),
  ],
  [
    'better-sqlite3',
    needsSqlite,
    async (t, options) => {
      const database = await emptySqlite(t)
      const sql = async (text) =>
        /^select/.test(text) ? database.prepare(text).all() : database.exec(text)
      return { store: sqliteAccounts(database, options), sql }
    },
  ],
]

export const STORES = [['memory', {}, async () => ({ store: memoryAccounts() })], ...SQL_STORES]
