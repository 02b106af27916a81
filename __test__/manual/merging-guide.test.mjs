import assert from 'node:assert/strict'
import { test } from 'node:test'
import { transform } from 'esbuild'
import { postgresUserData } from 'local-first-identity/server'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import { samplesIn } from '../support/samples.mjs'
import { openPGlite } from '../user-data/databases.mjs'

async function sampleOnMerge(db, userData) {
  const sample = samplesIn('docs/guides/merging.md').find(({ code }) => code.includes('quantity'))
  const { code } = await transform(sample.code, {
    loader: 'ts',
    format: 'iife',
    globalName: 'sample',
  })
  return new Function('db', 'userData', `${code}; return sample`)(db, userData).onMerge
}

test("the merging guide's cart adds quantities once, however often it runs", async () => {
  const db = await openPGlite()
  await db.run(`create table cart (owner text, item text, quantity int, primary key (owner, item));
    insert into cart values ('guest', 'tea', 2), ('account', 'tea', 1), ('guest', 'milk', 1)`)
  const userData = await db.userData({ columns: ['cart.owner'], onConflict: { cart: 'fail' } })

  const onMerge = await sampleOnMerge(db.client, userData)
  await onMerge({ from: 'guest', to: 'account' })
  await onMerge({ from: 'guest', to: 'account' })

  assert.deepEqual(await db.rows('select * from cart order by item'), [
    { owner: 'account', item: 'milk', quantity: 1 },
    { owner: 'account', item: 'tea', quantity: 3 },
  ])
})

test(
  "the guide's onMerge adds up a shared item once, also when run many times at once",
  needsPostgres,
  async (t) => {
    const db = (await createPostgresDatabase(t))()
    await db.query(`
    create table cart (owner text, item text, quantity int, primary key (owner, item));
    create table notes (owner text);
    insert into cart values ('account', 'tea', 1), ('device', 'tea', 2), ('device', 'cake', 5);
    insert into notes values ('device')`)
    const rules = { columns: ['cart.owner', 'notes.owner'], onConflict: { cart: 'fail' } }
    const onMerge = await sampleOnMerge(db, await postgresUserData(db, rules))
    await Promise.all([1, 2, 3, 4].map(() => onMerge({ from: 'device', to: 'account' })))
    const { rows } = await db.query('select owner, item, quantity from cart order by item')
    assert.deepEqual(rows.map(Object.values), [
      ['account', 'cake', 5],
      ['account', 'tea', 3],
    ])
    assert.deepEqual((await db.query('select * from notes')).rows, [{ owner: 'account' }])
  },
)
