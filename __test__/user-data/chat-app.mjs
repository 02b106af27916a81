// An ordinary schema, in SQL that PostgreSQL and SQLite both take, and one account's life in it.
import assert from 'node:assert/strict'

export const CHAT_APP = [
  'create table "user" (id text primary key, invited_by text references "user" on delete set null)',
  'create table session (token text primary key, user_id text not null references "user" on delete cascade)',
  'create table settings (user_id text primary key references "user", theme text)',
  'create table boards (id integer primary key, owner text not null references "user" on delete cascade, name text, unique (owner, name))',
  'create table cards (id integer primary key, board_id integer not null references boards, title text, unique (board_id, title))',
  'create table labels (owner text references "user", name text, color text, primary key (owner, name))',
  `create table card_labels (card_id integer references cards on delete cascade, owner text, label text,
    primary key (card_id, label), foreign key (owner, label) references labels on delete cascade)`,
  'create table likes (owner text, item text)',
  `insert into "user" values ('guest', null), ('account', null), ('friend', 'guest')`,
  `insert into session values ('s1', 'guest'), ('s2', 'account')`,
  `insert into settings values ('guest', 'dark'), ('account', 'light')`,
  `insert into boards values (1, 'guest', 'Home'), (2, 'account', 'Home'), (3, 'guest', 'Work'), (4, 'friend', 'Home')`,
  `insert into cards values (1, 1, 'Milk'), (2, 2, 'Milk'), (3, 1, 'Tea'), (4, 3, 'Mail'), (5, 4, 'Milk')`,
  `insert into labels values ('guest', 'urgent', 'red'), ('account', 'urgent', 'blue')`,
  `insert into card_labels values (1, 'guest', 'urgent'), (2, 'account', 'urgent'), (3, 'guest', 'urgent')`,
  `insert into likes values ('guest', 'tea'), ('friend', 'tea')`,
]

export const CHAT_OPTIONS = {
  users: 'user',
  columns: ['likes.owner'],
  onConflict: {
    settings: 'keep-account',
    boards: 'keep-account',
    cards: 'keep-guest',
    labels: 'keep-guest',
    card_labels: 'keep-account',
  },
  drop: ['session'],
}

const TABLES = ['user', 'session', 'settings', 'boards', 'cards', 'labels', 'card_labels', 'likes']

/** Each table's rows as sorted lines of text. */
export async function linesOf(rows, tables = TABLES) {
  const lines = {}
  for (const table of tables) {
    lines[table] = (await rows(`select * from "${table}"`))
      .map((row) => Object.values(row).map(String).join(' '))
      .sort()
  }
  return lines
}

/** `rows(query)` gives objects. */
export async function checkChatApp(userData, rows) {
  await userData.onMerge({ from: 'guest', to: 'account', mayDeleteFrom: true })
  assert.deepEqual(await linesOf(rows), {
    user: ['account null', 'friend account'],
    session: ['s2 account'],
    settings: ['account light'],
    boards: ['2 account Home', '3 account Work', '4 friend Home'],
    cards: ['1 2 Milk', '3 2 Tea', '4 3 Mail', '5 4 Milk'],
    labels: ['account urgent red'],
    card_labels: ['1 account urgent', '3 account urgent'],
    likes: ['account tea', 'friend tea'],
  })

  await userData.onClose({ id: 'account' })
  assert.deepEqual(await linesOf(rows), {
    ...Object.fromEntries(TABLES.map((table) => [table, []])),
    user: ['friend null'],
    boards: ['4 friend Home'],
    cards: ['5 4 Milk'],
    likes: ['friend tea'],
  })
}

/** A merge that fails at its last table must leave all the others as they were. */
export async function checkAllOrNothing(open, rows) {
  const before = await linesOf(rows)
  const userData = await open({
    ...CHAT_OPTIONS,
    onConflict: { ...CHAT_OPTIONS.onConflict, boards: 'fail' },
  })
  await assert.rejects(
    userData.onMerge({ from: 'guest', to: 'account', mayDeleteFrom: true }),
    /^Error: The merge failed: .*unique constraint/i,
  )
  assert.deepEqual(await linesOf(rows), before)
}
