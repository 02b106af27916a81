// What only PostgreSQL has: other connections, row security, schemas, partitions and column types.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { test } from 'node:test'
import { postgresUserData } from 'local-first-identity/server'
import { eventually } from '../support/eventually.mjs'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import { linesOf } from './chat-app.mjs'
import { openPGlite, openPostgres } from './databases.mjs'

const BOARDS = `create table users (id text primary key); insert into users values ('guest'), ('account');
  create table boards (id int primary key, owner text references users on delete cascade, name text, unique (owner, name));
  create table cards (board int references boards on delete cascade, title text);
  insert into boards values (1, 'guest', 'Home'), (2, 'account', 'Home');
  insert into cards values (1, 'Milk')`
const OPTIONS = { users: 'users', onConflict: { boards: 'keep-account' } }
const MERGE = { from: 'guest', to: 'account', mayDeleteFrom: true }
const lines = async (db, table) => (await linesOf(db.rows, [table]))[table]

for (const mayDeleteFrom of [true, false]) {
  for (const [write, table, expected] of [
    [
      `insert into boards values (3, 'guest', 'Work')`,
      'boards',
      ['2 account Home', '3 account Work'],
    ],
    [`insert into cards values (1, 'Tea')`, 'cards', ['2 Milk', '2 Tea']],
    [`update cards set title = 'Oat milk'`, 'cards', ['2 Oat milk']],
  ]) {
    test(
      `a merge waits for "${write}" and moves it, with mayDeleteFrom ${mayDeleteFrom}`,
      needsPostgres,
      async (t) => {
        const db = await openPostgres(t)
        await db.run(BOARDS)
        const { onMerge } = await db.userData(OPTIONS)
        const writer = await db.client.connect()
        let merging
        try {
          await writer.query(`begin; ${write}`)
          merging = onMerge({ ...MERGE, mayDeleteFrom })
          const waiting = `select from pg_stat_activity where wait_event_type = 'Lock' and datname = current_database()`
          await eventually(async () => (await db.rows(waiting)).length, 1)
          await writer.query('commit')
        } finally {
          writer.release()
        }
        await merging
        assert.deepEqual(await lines(db, table), expected)
      },
    )
  }
}

test('the same merge may run several times at once', needsPostgres, async (t) => {
  const db = await openPostgres(t)
  await db.run(BOARDS)
  const { onMerge } = await db.userData(OPTIONS)
  await Promise.all(Array.from({ length: 6 }, () => onMerge(MERGE)))
  assert.deepEqual([await lines(db, 'cards'), await lines(db, 'users')], [['2 Milk'], ['account']])
})

test(
  'row security that could hide a row is refused, and a policy that hides none is not',
  needsPostgres,
  async (t) => {
    const openPool = await createPostgresDatabase(t)
    // Every PostgreSQL has this role, and row security applies to it.
    const [admin, app] = [openPool(), openPool({ options: '-c role=pg_read_all_data' })]
    await admin.query(
      `${BOARDS}; grant all on users, boards, cards to public; alter table cards enable row level security`,
    )
    const refusal = {
      code: 'invalid-option',
      message: /The rows of cards .* row security could hide some/,
    }
    await assert.rejects(postgresUserData(app, OPTIONS), refusal)

    await admin.query('create policy everything on cards using (true)')
    const { onMerge, onClose } = await postgresUserData(app, OPTIONS)
    await admin.query(
      `create policy "not milk" on cards as restrictive for update using (title <> 'Milk')`,
    )
    await assert.rejects(onMerge(MERGE), refusal)
    await assert.rejects(onClose({ id: 'guest' }), refusal)

    await admin.query('drop policy "not milk" on cards')
    await onMerge(MERGE)
    assert.deepEqual((await admin.query('table cards')).rows, [{ board: 2, title: 'Milk' }])
  },
)

test('partitions, UUIDs, identity columns, JSON and keys whose nulls are equal', async () => {
  const db = await openPGlite()
  const [from, to] = [randomUUID(), randomUUID()]
  await db.run(`create table users (id uuid primary key); insert into users values ('${from}'), ('${to}');
    create table prefs (owner uuid references users, scope text, value json, made int generated always as identity,
      unique nulls not distinct (owner, scope));
    create table pins (owner uuid, scope text, foreign key (owner, scope) references prefs (owner, scope) on delete cascade);
    create table events (owner uuid references users, year int, unique (owner, year)) partition by list (year);
    create table events_1 partition of events for values in (1); create table events_2 partition of events for values in (2);
    insert into prefs values ('${from}', null, '1'), ('${to}', null, '2'), ('${from}', 'a', '3'), ('${to}', 'a', '4');
    insert into pins values ('${from}', 'a'), ('${to}', 'a');
    insert into events values ('${from}', 1), ('${to}', 1), ('${from}', 2)`)
  const options = { users: 'users', onConflict: { prefs: 'keep-guest', events: 'keep-account' } }
  const { onMerge } = await db.userData(options)
  await onMerge({ from, to, mayDeleteFrom: true })
  assert.deepEqual(await linesOf(db.rows, ['prefs', 'pins', 'events']), {
    prefs: [`${to} a 3 4`, `${to} null 1 2`],
    pins: [`${to} a`, `${to} a`],
    events: [`${to} 1`, `${to} 2`],
  })

  await db.run(
    'create table sums (owner uuid, year int, foreign key (owner, year) references events_1 (owner, year))',
  )
  await assert.rejects(
    db.userData(options),
    /The rows of events .* points at one of its partitions/,
  )
})

test('a table outside the search path is named with its schema', async () => {
  const db = await openPGlite()
  await db.run('create table "Other one".people (id text primary key)')
  await assert.rejects(db.userData({ users: 'people' }), /It has "Other one.people"/)
  await db.userData({ users: 'Other one.people' })
})
