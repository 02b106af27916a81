// What only SQLite has: conflict clauses, collations in keys, a switch for foreign keys, and one writer.
import assert from 'node:assert/strict'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { scratchFolder } from '../../scripts/release/scratch.mjs'
import { needsSqlite } from '../support/extras.mjs'
import { linesOf } from './chat-app.mjs'
import { openSqlite } from './databases.mjs'

const USERS = `create table Users (ID text primary key); insert into users values ('guest'), ('account');`
const NOTES = `${USERS} create table notes (owner text references USERS (id)); insert into notes values ('guest')`
const MERGE = { from: 'guest', to: 'account', mayDeleteFrom: true }
const lines = async (db, table) => (await linesOf(db.rows, [table]))[table]

describe('on SQLite', needsSqlite, () => {
  test("a table's own on conflict replace deletes nothing unasked", async (t) => {
    const db = await openSqlite(t)
    await db.run(`${USERS} create table themes (owner text unique on  conflict replace references users, name text);
      insert into themes values ('guest', 'dark'), ('account', 'light')`)
    const { onMerge } = await db.userData({ users: 'Users', onConflict: { themes: 'fail' } })
    await assert.rejects(onMerge(MERGE), /UNIQUE constraint failed: themes.owner/)
    assert.deepEqual(await lines(db, 'themes'), ['account light', 'guest dark'])
  })

  test("a key's collation decides what conflicts, and which children a row has", async (t) => {
    const db = await openSqlite(t)
    await db.run(`${USERS} create table tags (slug text collate nocase primary key, owner text references users, name text);
      create unique index "one, (name)" on tags (owner, /* ) */ trim("name", ',') collate nocase desc) where "tags"."name" <> ')';
      create table uses (tag text references tags on delete cascade);
      create virtual table search using fts5 (body);
      insert into tags values ('g', 'guest', 'TEA,'), ('a', 'account', 'tea'), ('x', 'guest', ')'), ('y', 'account', ')');
      insert into uses values ('G')`)
    await (
      await db.userData({ users: 'Users', onConflict: { tags: 'keep-account' } })
    ).onMerge(MERGE)
    assert.deepEqual(
      [await lines(db, 'tags'), await lines(db, 'uses')],
      [['a account tea', 'x account )', 'y account )'], ['a']],
    )
  })

  test('a connection that ignores foreign keys is refused', async (t) => {
    const db = await openSqlite(t)
    await db.run(`${NOTES}; pragma foreign_keys = off`)
    await assert.rejects(db.userData({ users: 'Users' }), /Run "pragma foreign_keys = on"/)
  })

  test("a merge neither joins nor ends the app's open transaction", async (t) => {
    const db = await openSqlite(t)
    await db.run(NOTES)
    const { onMerge } = await db.userData({ users: 'Users' })
    await db.run(`begin; insert into notes values ('guest')`)
    await assert.rejects(onMerge(MERGE), /within a transaction/)
    await db.run('commit')
    await onMerge(MERGE)
    assert.deepEqual(await lines(db, 'notes'), ['account', 'account'])
  })

  test('a merge tries again while another connection writes', async (t) => {
    const file = join(scratchFolder(), 'app.db')
    const [ours, theirs] = [await openSqlite(t, file), await openSqlite(t, file)]
    await ours.run(`${NOTES}; pragma busy_timeout = 0`)
    const { onMerge } = await ours.userData({ users: 'Users' })
    await theirs.run(`begin immediate; insert into notes values ('guest')`)
    const merging = onMerge(MERGE)
    await new Promise(setImmediate)
    await theirs.run('commit')
    await merging
    assert.deepEqual(await lines(ours, 'notes'), ['account', 'account'])
  })
})
