import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { postgresUserData, sqliteUserData } from 'local-first-identity/server'
import { PGLITE, SQLITE } from './databases.mjs'

const USERS = 'create table users (id text primary key, email text unique);'
const BOARDS =
  'create table boards (id integer primary key, owner text references users, name text, unique (owner, name));'

/** Each as `[tables, options, message]`. */
const REFUSED = {
  'an unknown option': ['', { onconflict: {} }, /has no option "onconflict"/],
  'no owner': ['', { users: undefined }, /needs users or columns/],
  'a name where a list belongs': ['', { drop: 'session' }, /drop must be an array, not a string/],
  'an unknown rule': [
    BOARDS,
    { onConflict: { boards: 'keep' } },
    /onConflict.boards must be 'keep-account'/,
  ],
  'an unknown table': [
    '',
    { skip: ['audit'] },
    /skip names "audit", which the database doesn't have$/,
  ],
  'a table in other letters or in quotes': [
    '',
    { users: '"Users" ' },
    /doesn't have. It has "users"$/,
  ],
  'an unknown column': [BOARDS, { columns: ['boards.user'] }, /columns names "boards.user"/],
  'users without a key of one column': [
    'create table people (a text, b text, primary key (a, b))',
    { users: 'people' },
    /primary key of one column/,
  ],
  'users in drop': ['', { drop: ['users'] }, /can't be in drop or skip/],
  'a rule that would drop a user': [
    '',
    { onConflict: { users: 'keep-guest' } },
    /can only be 'fail'/,
  ],
  'a table in skip and in drop': [
    BOARDS,
    { skip: ['boards'], drop: ['boards'] },
    /no other option may name it/,
  ],
  'every table that lacks a rule, also through its parent': [
    `${BOARDS} create table cards (board integer references boards, title text, unique (board, title));
    create table themes (owner text references users); create unique index one_theme on themes (lower(owner));
    create table notes (id integer primary key, owner text references users, unique (owner, id))`,
    {},
    /unique key in boards \(owner, name\), cards \(board, title\), themes \(owner\)\. Give each/,
  ],
  'a foreign key to another column of users': [
    'create table invites (email text references users (email) on delete cascade)',
    {},
    /from invites \(email\) to users, which doesn't hold the user's id/,
  ],
  'a skipped table that would cascade': [
    'create table log (actor text references users on delete cascade)',
    { skip: ['log'] },
    /log is in skip, but .* would delete its rows/,
  ],
  'a skipped table that would block': [
    `${BOARDS} create table log (board integer references boards)`,
    { skip: ['log'] },
    /from log \(board\) to boards would block the deletion/,
  ],
  'a skipped table whose key would have to move': [
    `${BOARDS} create table log (owner text, board text, foreign key (owner, board) references boards (owner, name) on delete set null)`,
    { skip: ['log'], onConflict: { boards: 'fail' } },
    /a merge would have to change the foreign key from log/,
  ],
  'a dropped table with children that are not': [
    `${BOARDS} create table cards (board integer references boards on delete cascade)`,
    { drop: ['boards'] },
    /Add cards to drop/,
  ],
  'conflicts that depend on themselves': [
    'create table folders (id integer primary key, owner text references users, parent integer references folders, name text, unique (owner, parent, name))',
    { onConflict: { folders: 'keep-account' } },
    /from folders \(parent\) to folders would make folders depend on itself. Give the table the rule 'fail'/,
  ],
  "keeping the guest's row where children point at the conflicting key and it has another": [
    `${BOARDS} create table cards (owner text, board text, foreign key (owner, board) references boards (owner, name))`,
    { onConflict: { boards: 'keep-guest' } },
    /give boards the rule 'keep-account' or 'fail'/,
  ],
}

for (const [name, needs, open] of [PGLITE, SQLITE]) {
  describe(`${name} refuses`, needs, () => {
    for (const [shape, [tables, options, message]] of Object.entries(REFUSED)) {
      test(shape, async (t) => {
        const db = await open(t)
        await db.run(USERS + tables)
        await assert.rejects(db.userData({ users: 'users', ...options }), {
          code: 'invalid-option',
          message,
        })
      })
    }
  })
}

test('what is no database is refused, with the drivers that serve', async () => {
  const options = { users: 'users' }
  await assert.rejects(
    postgresUserData('postgres://secret', options),
    /takes a Pool .* not a string/,
  )
  await assert.rejects(sqliteUserData({}, options), /takes a database of .* db\.\$client/)
})
