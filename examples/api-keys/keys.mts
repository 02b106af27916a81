// The table and its queries. The database never sees a key, only its hash and its hint.
import { generateApiKey, type ApiKeyRecord } from 'local-first-identity/server'

/** What `pg` and PGlite have in common. */
export interface Database {
  query(sql: string, values?: unknown[]): Promise<{ rows: unknown[] }>
}

export const PREFIX = 'ar_live_'

export const KEYS_TABLE = `create table api_keys (
  id         uuid primary key default gen_random_uuid(),
  hash       text not null unique,
  hint       text not null,
  user_id    text not null,
  scopes     text[] not null default '{}',
  expires_at timestamptz,
  revoked_at timestamptz
)`

export async function findKey(database: Database, hash: string) {
  // Without the quotes PostgreSQL would fold the names to lower case.
  const { rows } = await database.query(
    `select user_id as "userId", scopes, expires_at as "expiresAt", revoked_at as "revokedAt"
     from api_keys where hash = $1`,
    [hash],
  )
  return rows[0] as ApiKeyRecord | undefined
}

export async function createKey(database: Database, userId: string, scopes: string[]) {
  const { key, hash, hint } = generateApiKey({ prefix: PREFIX })
  const { rows } = await database.query(
    `insert into api_keys (hash, hint, user_id, scopes, expires_at)
     values ($1, $2, $3, $4, now() + interval '90 days') returning id`,
    [hash, hint, userId, scopes],
  )
  return { ...(rows[0] as { id: string }), key }
}

export async function listKeys(database: Database, userId: string) {
  const { rows } = await database.query(
    'select id, hint, scopes, expires_at from api_keys where user_id = $1 and revoked_at is null',
    [userId],
  )
  return rows
}

/** False if the user has no such key. */
export async function revokeKey(database: Database, userId: string, id: string) {
  const { rows } = await database.query(
    `update api_keys set revoked_at = coalesce(revoked_at, now())
     where user_id = $1 and id::text = $2 returning id`,
    [userId, id],
  )
  return rows.length > 0
}
