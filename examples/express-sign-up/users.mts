import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto'
import type { PGlite } from '@electric-sql/pglite'

// The primary key is what keeps an id from being signed up twice, also when requests race.
export const USERS_TABLE = `create table users (
  id            uuid primary key,
  email         text not null unique,
  salt          bytea not null,
  password_hash bytea not null
)`

export interface Login {
  email: string
  password: string
}

export function readLogin(body: { email?: unknown; password?: unknown } = {}): Login | undefined {
  const { email, password } = body
  if (typeof email !== 'string' || typeof password !== 'string') return undefined
  const address = email.trim().toLowerCase()
  const isAddress = address.length <= 254 && /^[^\s\0@]+@[^\s\0@]+$/.test(address)
  return isAddress && password.length >= 8 ? { email: address, password } : undefined
}

/** False if the id or the address is taken. Nothing is ever overwritten. */
export async function insertUser(database: PGlite, id: string, login: Login): Promise<boolean> {
  const salt = randomBytes(16)
  const { affectedRows } = await database.query(
    'insert into users values ($1, $2, $3, $4) on conflict do nothing',
    [id, login.email, salt, await hashPassword(login.password, salt)],
  )
  return affectedRows === 1
}

export async function findUserId(database: PGlite, login: Login): Promise<string | undefined> {
  const { rows } = await database.query<{ id: string; salt: Uint8Array; hash: Uint8Array }>(
    'select id, salt, password_hash as hash from users where email = $1',
    [login.email],
  )
  const [user] = rows
  const hash = await hashPassword(login.password, user?.salt ?? randomBytes(16))
  return user && timingSafeEqual(hash, user.hash) ? user.id : undefined
}

function hashPassword(password: string, salt: Uint8Array): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize('NFKC'), salt, 32, { N: 2 ** 14, p: 5 }, (error, hash) =>
      error ? reject(error) : resolve(hash),
    )
  })
}
