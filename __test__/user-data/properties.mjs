// What must hold after a merge and after a closing, for any schema. It judges by the rows alone.
import assert from 'node:assert/strict'
import { seededRandom } from '../support/random.mjs'
import {
  ACCOUNT,
  collide,
  generateRows,
  generateSchema,
  GUEST,
  STRANGER,
  tableSql,
  toSql,
} from './generated-schemas.mjs'

const FIRST_SEED = Number(process.env.SCHEMA_SEED ?? 1)

async function readAll(db, tables) {
  const all = new Map()
  for (const table of tables)
    all.set(table, await db.rows(`select * from ${tableSql(table)} order by tag`))
  return all
}

const plain = (all) => [...all].map(([{ name }, rows]) => [name, rows.map((row) => ({ ...row }))])
const withTag = (rows, { tag }) => rows.find((row) => row.tag === tag)

const parentOf = (row, { columns, parent, parentColumns }, all) =>
  all
    .get(parent)
    .find((each) =>
      columns.every(
        (column, at) => row[column] !== null && row[column] === each[parentColumns[at]],
      ),
    )

/** Gives the number of dropped rows. */
function checkMerge(tables, before, after) {
  /** For each earlier row, the rows that may stand for it now. A row that was kept stands for itself. */
  const successors = new Map()

  /** What the row may look like now. Only a parent that collided with several rows gives a choice. */
  function imagesOf(table, row, references) {
    const owned = table.owners
      .filter((column) => row[column] === GUEST)
      .map((column) => [column, ACCOUNT])
    let images = [{ ...row, ...Object.fromEntries(owned) }]
    for (const reference of references) {
      const parent = parentOf(row, reference, before)
      if (!parent || reference.parent === tables[0]) continue
      const pointAt = (successor) =>
        Object.fromEntries(
          reference.columns.map((column, at) => [column, successor[reference.parentColumns[at]]]),
        )
      images = images.flatMap((image) =>
        successors.get(parent).map((each) => ({ ...image, ...pointAt(each) })),
      )
    }
    return images
  }

  let dropped = 0
  for (const table of tables.slice(1)) {
    const [earlier, now] = [before.get(table), after.get(table)]
    assert.ok(
      now.every((row) => withTag(earlier, row)) &&
        new Set(now.map((row) => row.tag)).size === now.length,
    )
    const toOthers = table.references.filter(({ parent }) => parent !== table)
    const isRival = (one, other) =>
      imagesOf(table, one, toOthers).some((a) =>
        imagesOf(table, other, toOthers).some((b) => collide(table, a, b)),
      )

    for (const row of earlier) {
      const rivals = new Set([row])
      if (!withTag(now, row))
        for (const one of rivals)
          for (const other of earlier) if (isRival(one, other)) rivals.add(other)
      const kept = [...rivals].filter((rival) => withTag(now, rival))
      successors.set(
        row,
        kept.map((rival) => withTag(now, rival)),
      )
      if (withTag(now, row)) continue

      dropped++
      assert.ok(kept.length > 0 && table.rule !== 'fail', `${row.tag} of ${table.name} was lost`)
      const [winner, loser] = table.rule === 'keep-guest' ? [GUEST, ACCOUNT] : [ACCOUNT, GUEST]
      const isWrongWay =
        rivals.size === 2 &&
        `${table.owners}` === 'owner' &&
        row.owner === winner &&
        kept[0].owner === loser
      assert.ok(!isWrongWay, `${row.tag} of ${table.name} was dropped against the rule`)
    }
    for (const row of now) {
      const images = imagesOf(table, withTag(earlier, row), table.references)
      const image = images.find((each) =>
        table.columns.every((column) => each[column] === row[column]),
      )
      assert.deepEqual({ ...row }, image ?? images[0])
    }
  }
  return dropped
}

/** Gives the number of deleted rows. */
function checkClosing(tables, before, after) {
  let deleted = 0
  for (const table of tables) {
    for (const row of before.get(table)) {
      const orphaned = table.references.filter((reference) => {
        const parent = parentOf(row, reference, before)
        return parent && !withTag(after.get(reference.parent), parent)
      })
      const now = withTag(after.get(table), row)
      if (now) {
        const cleared = orphaned.flatMap(({ columns }) => columns.map((column) => [column, null]))
        assert.deepEqual({ ...now }, { ...row, ...Object.fromEntries(cleared) })
        // Where `owner` only repeats a parent's, and there is no parent, another column may name the owner.
        const repeatsOwner = table.references.every(({ columns }) => `${columns}` !== 'owner')
        const isAnothers = repeatsOwner && table.owners.some((column) => now[column] === STRANGER)
        assert.ok(now.owner !== ACCOUNT || isAnothers, `${row.tag} of ${table.name} is left`)
        continue
      }
      deleted++
      const owners = table === tables[0] ? [row.owner] : table.owners.map((column) => row[column])
      const hasOwnOwner = table.references.some(
        ({ parent, onDelete, columns }) =>
          parent === tables[0] && onDelete !== 'set null' && row[columns[0]] !== null,
      )
      const goesWithParent = orphaned.some(
        ({ onDelete }) => onDelete === 'cascade' || (onDelete !== 'set null' && !hasOwnOwner),
      )
      assert.ok(
        owners.includes(ACCOUNT) || goesWithParent,
        `${row.tag} of ${table.name} was another's`,
      )
    }
  }
  return deleted
}

/** A call may fail only for this reason, and must then have changed nothing. */
async function succeeds(db, tables, call, allowedFailure) {
  const before = await readAll(db, tables)
  const error = await call().catch((error) => error)
  const after = await readAll(db, tables)
  if (!error) return { before, after }
  if (!allowedFailure?.test(error.message)) throw error
  assert.deepEqual(plain(after), plain(before))
}

/**
 * The rule 'fail' fails on a conflict. And where two owners' rows can collide, a child whose key
 * holds the owner can't follow its parent, since it would then be another user's.
 */
function allowedMergeFailure(tables) {
  const ownersMayDiffer = ({ parent, parentColumns }) =>
    [parent.primaryKey, ...parent.keys.map((key) => key.columns)].some(
      (key) =>
        `${key}` !== 'id' &&
        parentColumns.some((column) => parent.owners.includes(column) && !key.includes(column)),
    )
  const kinds = [
    ...(tables.some(({ rule }) => rule === 'fail') ? ['unique'] : []),
    ...(tables.some(({ references }) => references.some(ownersMayDiffer)) ? ['foreign key'] : []),
  ]
  return kinds.length > 0 ? new RegExp(`(${kinds.join('|')}) constraint`, 'i') : undefined
}

async function runSeed(db, seed, { define = toSql, hasQuoteInName = true }, counts) {
  const random = seededRandom(seed)
  const schema = generateSchema(random, { hasSchemas: db.isPostgres, hasQuoteInName })
  const { tables, options } = schema
  await db.empty()
  await db.run([...(await define(schema, db)), ...generateRows(random, schema)].join(';\n'))

  const userData = await db.userData(options).catch((error) => {
    assert.match(error.message, /^A merge can't (order its changes|safely drop a row)/)
  })
  if (!userData) return void counts.refused++

  const mayFail = allowedMergeFailure(tables)
  const merge = (mayDeleteFrom) => () =>
    userData.onMerge({ from: GUEST, to: ACCOUNT, mayDeleteFrom })
  const mayDeleteFrom = seed % 2 === 0
  const merged = await succeeds(db, tables, merge(mayDeleteFrom), mayFail)
  if (!merged) return void counts.leftPending++
  counts.merged++
  counts.dropped += checkMerge(tables, merged.before, merged.after)
  assert.equal(merged.after.get(tables[0]).length, mayDeleteFrom ? 2 : 3)

  const again = await succeeds(db, tables, merge(mayDeleteFrom))
  assert.deepEqual(plain(again.after), plain(merged.after))

  const closed = await succeeds(
    db,
    tables,
    () => userData.onClose({ id: ACCOUNT }),
    /foreign key constraint/i,
  )
  if (!closed) return void counts.blocked++
  counts.closed++
  counts.deleted += checkClosing(tables, closed.before, closed.after)
}

/** `tool.define(schema, db)` gives the statements that create the tables. SCHEMA_RUNS overrides `runs`. */
export async function checkGeneratedSchemas(t, db, runs, tool = {}) {
  const total = Number(process.env.SCHEMA_RUNS ?? runs)
  const counts = {
    refused: 0,
    leftPending: 0,
    merged: 0,
    dropped: 0,
    blocked: 0,
    closed: 0,
    deleted: 0,
  }
  for (let seed = FIRST_SEED; seed < FIRST_SEED + total; seed++) {
    await runSeed(db, seed, tool, counts).catch((cause) => {
      throw new Error(`SCHEMA_SEED=${seed} SCHEMA_RUNS=1: ${cause.message}`, { cause })
    })
  }
  t.diagnostic(JSON.stringify(counts))
  // Otherwise the properties would hold for want of anything to check.
  assert.ok(
    counts.merged > total / 2 && counts.dropped > total && counts.closed > total / 10,
    JSON.stringify(counts),
  )
}
