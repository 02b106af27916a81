import assert from 'node:assert/strict'
import { test } from 'node:test'
import { transform } from 'esbuild'
import { samplesIn } from '../support/samples.mjs'
import { openPGlite } from '../user-data/databases.mjs'

test("the merging guide's cart adds quantities once, however often it runs", async () => {
  const db = await openPGlite()
  await db.run(`create table cart (owner text, item text, quantity int, primary key (owner, item));
    insert into cart values ('guest', 'tea', 2), ('account', 'tea', 1), ('guest', 'milk', 1)`)
  const userData = await db.userData({ columns: ['cart.owner'], onConflict: { cart: 'fail' } })

  const sample = samplesIn('docs/guides/merging.md').find(({ code }) => code.includes('quantity'))
  const { code } = await transform(sample.code, {
    loader: 'ts',
    format: 'iife',
    globalName: 'sample',
  })
  const { onMerge } = new Function('db', 'userData', `${code}; return sample`)(db.client, userData)
  await onMerge({ from: 'guest', to: 'account' })
  await onMerge({ from: 'guest', to: 'account' })

  assert.deepEqual(await db.rows('select * from cart order by item'), [
    { owner: 'account', item: 'milk', quantity: 1 },
    { owner: 'account', item: 'tea', quantity: 3 },
  ])
})
