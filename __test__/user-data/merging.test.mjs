import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { CHAT_APP, CHAT_OPTIONS, checkAllOrNothing, checkChatApp, linesOf } from './chat-app.mjs'
import { PGLITE, POSTGRES, SQLITE } from './databases.mjs'

const USERS = `create table users (id text primary key); insert into users values ('guest'), ('account'), ('friend');`
const MERGE = { from: 'guest', to: 'account', mayDeleteFrom: true }

for (const [name, needs, open] of [PGLITE, POSTGRES, SQLITE]) {
  async function start(t, script, options) {
    const db = await open(t)
    await db.run(USERS + script)
    const userData = await db.userData({ users: 'users', ...options })
    return { db, ...userData, lines: async (table) => (await linesOf(db.rows, [table]))[table] }
  }

  describe(`merging and closing on ${name}`, needs, () => {
    test('an ordinary app is merged whole or not at all, and then closed', async (t) => {
      const db = await open(t)
      await db.run(CHAT_APP.join(';'))
      await checkAllOrNothing(db.userData, db.rows)
      await checkChatApp(await db.userData(CHAT_OPTIONS), db.rows)
    })

    test("the guest's user row stays until mayDeleteFrom, so a late write is moved too", async (t) => {
      const app = await start(
        t,
        'create table notes (owner text references users on delete cascade, body text)',
      )
      await app.onMerge({ from: 'guest', to: 'account' })
      await app.onMerge({ ...MERGE, mayDeleteFrom: false })
      await app.db.run(`insert into notes values ('guest', 'late')`)
      await app.onMerge(MERGE)
      assert.deepEqual(
        [await app.lines('notes'), await app.lines('users')],
        [['account late'], ['account', 'friend']],
      )
    })

    test('a table that is added later is merged, and one that lacks a rule stops the merge', async (t) => {
      const app = await start(t, '')
      await app.db.run(`create table notes (owner text references users on delete cascade);
        create table themes (owner text unique references users); insert into notes values ('guest')`)
      await assert.rejects(app.onMerge(MERGE), {
        code: 'invalid-option',
        message: /in themes \(owner\)/,
      })
      assert.deepEqual(await app.lines('notes'), ['guest'])
      await app.onClose({ id: 'friend' })
      await app.db.run('drop table themes')
      await app.onMerge(MERGE)
      assert.deepEqual(
        [await app.lines('notes'), await app.lines('users')],
        [['account'], ['account']],
      )
    })

    test('nothing moves to an account that has no user row, and nothing is merged into itself', async (t) => {
      const app = await start(
        t,
        `create table notes (owner text references users on delete cascade); insert into notes values ('guest')`,
      )
      await assert.rejects(app.onMerge({ ...MERGE, to: 'nobody' }), /foreign key constraint/i)
      await app.onMerge({ ...MERGE, to: 'guest' })
      assert.deepEqual(await app.lines('notes'), ['guest'])
    })

    test('an id is only ever text', async (t) => {
      const app = await start(
        t,
        `create table notes (owner text references users); insert into notes values ('friend')`,
      )
      for (const id of [`' or ''='`, `\\' or true --`, '$$; delete from users; --', '?', '$1']) {
        await app.onMerge({ ...MERGE, from: id })
        await app.onClose({ id })
      }
      await assert.rejects(app.onClose({ id: 'friend\0' }), {
        message: 'id holds a null character',
      })
      await assert.rejects(app.onMerge({ to: 'account' }), {
        message: /^from must be a non-empty string/,
      })
      assert.deepEqual(
        [await app.lines('notes'), (await app.lines('users')).length],
        [['friend'], 3],
      )
    })

    test('tables that point at each other follow a dropped row', async (t) => {
      const { isPostgres } = await open(t)
      const cover = 'references cards on delete cascade'
      const app = await start(
        t,
        `create table boards (id integer primary key, owner text references users, name text, cover integer ${isPostgres ? '' : cover}, unique (owner, name));
        create table cards (id integer primary key, board integer references boards on delete cascade, title text, unique (board, title));
        ${isPostgres ? `alter table boards add foreign key (cover) ${cover};` : ''}
        insert into boards values (1, 'guest', 'Home', null), (2, 'account', 'Home', null);
        insert into cards values (1, 1, 'Milk'), (2, 2, 'Milk'), (3, 1, 'Tea');
        update boards set cover = id`,
        { onConflict: { boards: 'keep-account', cards: 'keep-guest' } },
      )
      await app.onMerge(MERGE)
      assert.deepEqual(
        [await app.lines('boards'), await app.lines('cards')],
        [['2 account Home 1'], ['1 2 Milk', '3 2 Tea']],
      )
      await app.onClose({ id: 'account' })
      assert.deepEqual([await app.lines('boards'), await app.lines('cards')], [[], []])
    })

    test("a closing takes another owner's row only through a cascade", async (t) => {
      const app = await start(
        t,
        `create table posts (id integer primary key, owner text references users, editor text references users on delete set null);
        create table reactions (post integer references posts on delete cascade, owner text references users);
        create table orders (id integer primary key, owner text references users);
        create table order_lines ("order" integer references orders, post integer references posts);
        insert into posts values (1, 'account', null), (2, 'friend', 'account');
        insert into reactions values (1, 'friend'), (2, 'friend');
        insert into orders values (1, 'friend'); insert into order_lines values (1, 1)`,
      )
      await assert.rejects(
        app.onClose({ id: 'account' }),
        /^Error: The deletion failed: .*foreign key constraint/i,
      )
      assert.deepEqual(
        [await app.lines('order_lines'), (await app.lines('reactions')).length],
        [['1 1'], 2],
      )

      await app.db.run('update order_lines set post = 2')
      await app.onClose({ id: 'account' })
      assert.deepEqual(
        [await app.lines('posts'), await app.lines('reactions')],
        [['2 friend null'], ['2 friend']],
      )
    })

    test('a skipped table is left alone, and the children of a dropped one go with it', async (t) => {
      const app = await start(
        t,
        `create table audit_log (actor text references users on delete set null, named text);
        create table sessions (id integer primary key, owner text unique references users);
        create table session_tokens (session integer references sessions);
        insert into audit_log values ('guest', 'guest');
        insert into sessions values (1, 'guest'), (2, 'account'); insert into session_tokens values (1), (2)`,
        { skip: ['audit_log'], drop: ['sessions', 'session_tokens'] },
      )
      await app.onMerge({ ...MERGE, mayDeleteFrom: false })
      assert.deepEqual(await linesOf(app.db.rows, ['audit_log', 'sessions', 'session_tokens']), {
        audit_log: ['guest guest'],
        sessions: ['2 account'],
        session_tokens: ['2'],
      })
    })

    test('a trigger that undoes the move fails the merge, and the row is not cascaded away', async (t) => {
      const app = await start(
        t,
        `create table notes (owner text references users on delete cascade); insert into notes values ('guest')`,
      )
      await app.db.run(
        app.db.isPostgres
          ? `create function keep() returns trigger language plpgsql as 'begin return null; end';
            create trigger frozen before update on notes for each row execute function keep()`
          : 'create trigger frozen before update on notes begin select raise(ignore); end',
      )
      await assert.rejects(app.onMerge(MERGE), /a row of notes kept the old id/)
      assert.deepEqual(await app.lines('notes'), ['guest'])
    })
  })
}
