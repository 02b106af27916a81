// Seeded schemas and rows. Each row has a `tag` that no key holds, by which a test knows it again.
import { quote } from './databases.mjs'

export const [GUEST, ACCOUNT, STRANGER] = ["gu'est\\", 'account', 'stranger']

const NAMES = ['order', 'Cards', 'my "list"', 'a.b', "it's", 'select', 'täble', 't']
const DELETE_ACTIONS = ['no action', 'no action', 'restrict', 'cascade', 'cascade', 'set null']
const UPDATE_ACTIONS = ['no action', 'no action', 'restrict', 'cascade']

const drawsFrom = ({ pick, below }) => ({ pick, chance: (share) => below(100) < share * 100 })

const mayBeCleared = ({ references }, key) =>
  references.some(
    ({ onDelete, columns }) =>
      onDelete === 'set null' && columns.some((column) => key.includes(column)),
  )

/**
 * A table is `{ name, schema, columns, owners, primaryKey, keys, references }`. A key is
 * `{ columns, ignoresCase, isPartial }`, and a reference `{ columns, parent, parentColumns, onDelete, onUpdate }`.
 * A column's name gives its type: those that end in `id` hold numbers.
 */
export function generateSchema(random, { hasSchemas, hasQuoteInName }) {
  const { pick, chance } = drawsFrom(random)
  const users = {
    name: 'user',
    columns: ['owner'],
    owners: [],
    primaryKey: ['owner'],
    keys: [],
    references: [],
  }
  const tables = [users]
  const options = { users: 'user', columns: [], onConflict: {} }

  function refer(table, columns, parent, parentColumns) {
    const isRequired = columns.some(
      (column) => column === 'owner' || table.primaryKey.includes(column),
    )
    const onDelete = pick(DELETE_ACTIONS.filter((action) => action !== 'set null' || !isRequired))
    table.references.push({
      columns,
      parent,
      parentColumns,
      onDelete,
      onUpdate: pick(UPDATE_ACTIONS),
    })
    for (const [at, column] of columns.entries()) {
      if (!table.columns.includes(column)) table.columns.push(column)
      const isOwner = parent === users || parent.owners.includes(parentColumns[at])
      if (isOwner && !table.owners.includes(column)) table.owners.push(column)
    }
  }

  function referToKey(table, parent, prefix) {
    const whole = parent.keys
      .filter((key) => !key.ignoresCase && !key.isPartial && !mayBeCleared(parent, key.columns))
      .map((key) => key.columns)
    const parentColumns = pick(
      [parent.primaryKey, parent.primaryKey, ...whole].filter((key) => key.length > 0),
    )
    if (!parentColumns) return []
    const sharesOwner = parentColumns.length > 1 && (table.owners.length === 0 || chance(0.7))
    const columns = parentColumns.map((column) =>
      column === 'owner' && sharesOwner ? column : `${prefix} ${column}`,
    )
    refer(table, columns, parent, parentColumns)
    return columns
  }

  const names = NAMES.filter((name) => hasQuoteInName || !name.includes('"'))
  for (const name of names.slice(0, 3 + random.below(6))) {
    const schema = hasSchemas && chance(0.25) ? 'Other one' : undefined
    const table = {
      name,
      schema,
      columns: ['name', 'live'],
      owners: [],
      primaryKey: [],
      keys: [],
      references: [],
    }
    const optionName = schema ? `${schema}.${name}` : name
    const earlier = tables.slice(1)
    tables.push(table)

    if (earlier.length === 0 || chance(0.55)) refer(table, ['owner'], users, ['owner'])
    else if (chance(0.2)) {
      table.columns.push('owner')
      table.owners.push('owner')
      options.columns.push(`${optionName}.owner`)
    }
    if (chance(0.15)) refer(table, ['Editor'], users, ['owner'])
    const first =
      earlier.length > 0 && chance(0.85) ? referToKey(table, pick(earlier), 'first') : []
    const second =
      earlier.length > 0 && chance(0.3) ? referToKey(table, pick(earlier), 'second') : []

    const owner = table.columns.includes('owner') ? ['owner'] : []
    const naturalKeys = [
      owner,
      [...owner, 'name'],
      [...first, 'name'],
      [...first, ...second],
      [...owner, ...first],
    ]
      .map((columns) => [...new Set(columns)])
      .filter((columns) => columns.some((column) => column !== 'name'))
    const natural = pick(naturalKeys.filter((columns) => !mayBeCleared(table, columns)))
    if (natural && chance(0.35)) table.primaryKey = natural
    else if (chance(0.9)) {
      table.columns.unshift('id')
      table.primaryKey = ['id']
      if (owner.length > 0 && chance(0.4)) table.keys.push({ columns: ['owner', 'id'] })
    }
    for (const share of table.primaryKey[0] === 'id' ? [0.6, 0.15] : [0.15]) {
      const columns = pick(naturalKeys)
      const isKnown = [table.primaryKey, ...table.keys.map((key) => key.columns)].some(
        (key) => `${key}` === `${columns}`,
      )
      if (!columns || isKnown || !chance(share)) continue
      table.keys.push({
        columns,
        ignoresCase: columns.includes('name') && chance(0.2),
        isPartial: chance(0.2),
      })
    }
    if (chance(0.25)) referToKey(table, table, 'self')
    options.onConflict[optionName] = chance(0.04) ? 'fail' : pick(['keep-account', 'keep-guest'])
    table.rule = options.onConflict[optionName]
  }
  return { tables, options }
}

export const isNumber = (column) => /(id|live)$/.test(column)

export const tableSql = ({ schema, name }) => (schema ? `${quote(schema)}.` : '') + quote(name)

export function toSql({ tables }, { isPostgres }) {
  const list = (columns) => `(${columns.map(quote).join(', ')})`
  return tables.flatMap((table, number) => {
    const isConstraint = (key) => !key.ignoresCase && !key.isPartial
    const parts = [
      ...table.columns.map((column) => `${quote(column)} ${isNumber(column) ? 'integer' : 'text'}`),
      'tag text',
      ...(table.primaryKey.length > 0 ? [`primary key ${list(table.primaryKey)}`] : []),
      ...table.keys.filter(isConstraint).map((key) => `unique ${list(key.columns)}`),
      ...table.references.map(
        (each) =>
          `foreign key ${list(each.columns)} references ${tableSql(each.parent)} ${list(each.parentColumns)} on delete ${each.onDelete} on update ${each.onUpdate}`,
      ),
    ]
    const indexes = table.keys
      .filter((key) => !isConstraint(key))
      .map((key, at) => {
        const terms = key.columns.map((column) =>
          key.ignoresCase && column === 'name' ? 'lower(name)' : quote(column),
        )
        return `create unique index key_${number}_${at} on ${tableSql(table)} (${terms.join(', ')}) ${key.isPartial ? 'where live = 1' : ''}`
      })
    const suffix = !isPostgres && table.primaryKey.length > 0 && number % 2 ? ' without rowid' : ''
    return [`create table ${tableSql(table)} (${parts.join(', ')})${suffix}`, ...indexes]
  })
}

/** Whether the two rows can't both be in the table. */
export function collide(table, one, other) {
  return [{ columns: table.primaryKey }, ...table.keys].some(
    ({ columns, ignoresCase, isPartial }) => {
      const value = (row, column) =>
        ignoresCase && column === 'name' ? row.name.toLowerCase() : row[column]
      if (columns.length === 0 || (isPartial && !(one.live && other.live))) return false
      return columns.every(
        (column) => one[column] !== null && value(one, column) === value(other, column),
      )
    },
  )
}

/** Gives the statements that fill the tables. Few names and parents make conflicts common. */
export function generateRows(random, { tables }) {
  const { pick, chance } = drawsFrom(random)
  const people = [GUEST, ACCOUNT, STRANGER]
  const rowsOf = new Map([[tables[0], people.map((owner) => ({ owner, tag: owner }))]])

  function newRow(table, id) {
    const person = pick([...people, GUEST, ACCOUNT])
    const row = {
      id,
      tag: `row ${id}`,
      owner: person,
      name: pick(['a', 'a', 'b', 'A']),
      live: pick([0, 1, 1]),
    }
    for (const { columns, parent, parentColumns } of table.references) {
      const sharedAt = columns.indexOf('owner')
      const fitting = rowsOf
        .get(parent)
        .filter((each) => sharedAt < 0 || each[parentColumns[sharedAt]] === person)
      const own = fitting.filter((each) => each.owner === person)
      const chosen =
        chance(0.1) && parent !== tables[0]
          ? undefined
          : pick(own.length > 0 && chance(0.8) ? own : fitting)
      for (const [at, column] of columns.entries()) {
        if (column !== 'owner') row[column] = chosen?.[parentColumns[at]] ?? null
      }
      if (!chosen && columns.length === 1 && sharedAt === 0) return undefined
    }
    return table.primaryKey.some((column) => row[column] === null) ? undefined : row
  }

  let id = 0
  for (const table of tables.slice(1)) {
    const rows = []
    rowsOf.set(table, rows)
    for (let tries = 0; tries < 14; tries++) {
      const row = newRow(table, ++id)
      if (row && !rows.some((other) => collide(table, row, other))) rows.push(row)
    }
  }
  const literal = (value) =>
    typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value)
  return [...rowsOf].flatMap(([table, rows]) => {
    const columns = [...table.columns, 'tag']
    const values = rows.map(
      (row) => `(${columns.map((column) => literal(row[column])).join(', ')})`,
    )
    return rows.length > 0
      ? [
          `insert into ${tableSql(table)} (${columns.map(quote).join(', ')}) values ${values.join(', ')}`,
        ]
      : []
  })
}
