// A real PostgreSQL server, named by DATABASE_URL.
import { randomUUID } from 'node:crypto'
import pg from 'pg'

const connectionString = process.env.DATABASE_URL

/** Options for a test that needs the server. Without one it is skipped, but in CI it fails. */
export const needsPostgres = {
  skip: !connectionString && !process.env.CI && 'set DATABASE_URL to a PostgreSQL server',
}

/** Makes an empty database until the test `t` ends. Gives a function that opens pools on it. */
export async function createPostgresDatabase(t) {
  if (!connectionString) throw new Error('DATABASE_URL must name a PostgreSQL server')
  const name = `test_${randomUUID().replaceAll('-', '')}`
  const admin = new pg.Client({ connectionString })
  await admin.connect()
  const pools = []
  t.after(async () => {
    try {
      await Promise.all(pools.map((pool) => pool.end()))
      await admin.query(`drop database if exists ${name}`)
    } finally {
      await admin.end()
    }
  })
  await admin.query(`create database ${name}`)

  const url = new URL(connectionString)
  url.pathname = name
  return function openPool(options) {
    const pool = new pg.Pool({ connectionString: url.href, ...options })
    pools.push(pool)
    return pool
  }
}
