// Stores a user under the proven id, or stores nothing.
import type { AuthContext } from 'better-auth'
import { isRecord } from '../common/options.js'
import type { NewUser } from './admission.js'
import { byField, findUser, type Database, type StoredUser } from './database.js'
import { marksIn, type Mark } from './marks.js'
import { removeReplaceable } from './unused-sign-up.js'

export type CreateQuery = {
  model: string
  data: NewUser
  select?: string[]
  forceAllowId?: boolean
}

export type Refuse = (code: 'ID_TAKEN' | 'ID_NOT_KEPT') => Error

interface Surroundings {
  context: AuthContext
  writer: Database
  /** Where to look for a user who has the id already. */
  reader: Database
  /** What to record about the new user. */
  marks: readonly Mark[]
  refuse: Refuse
}

export async function insertProvenUser(
  query: CreateQuery,
  id: string,
  surroundings: Surroundings,
): Promise<unknown> {
  const { context, writer, reader, marks, refuse } = surroundings
  const isTaken = async () => Boolean(await findUser(reader, id))
  const notKept = (cause: string) => {
    context.logger.error(`local-first-identity refused a sign-up: ${cause}`)
    return refuse('ID_NOT_KEPT')
  }

  if (query.data.id !== id) {
    throw notKept('a databaseHooks.user.create.before hook replaced the proven id')
  }
  const earlier = await findUser(reader, id)
  if (earlier && !(await makeWay(earlier, surroundings))) throw refuse('ID_TAKEN')

  let created: { id?: string }
  try {
    created = await writer.create(query)
  } catch (error) {
    // The primary key settles a race. PostgreSQL answers no further query in a failed transaction,
    // and a snapshot may not show the winner, so the error is read first.
    const lostRace = namesDuplicate(error, id) || (await isTaken().catch(() => false))
    throw lostRace ? refuse('ID_TAKEN') : error
  }

  // A database with its own UUID type may give it back in capitals.
  if (created.id !== undefined && created.id.toLowerCase() !== id) {
    await writer.delete(byField('user', 'id', created.id))
    throw notKept('the database stored another id; the id column of users must take a given UUID')
  }
  for (const mark of marks) await marksIn(context, writer).put(mark, id)
  return created
}

async function makeWay(earlier: StoredUser, { context, writer, reader }: Surroundings) {
  // The writer may be a snapshot from before the user's first session.
  if (!(await marksIn(context, reader).has('replaceable', earlier.id))) return false
  return removeReplaceable(context, writer, earlier).catch((error) => {
    context.logger.error('local-first-identity could not replace an unverified sign-up', error)
    return false
  })
}

const POSTGRES_UNIQUE_VIOLATION = '23505'
// An ORM wraps the driver's error once or twice; the bound also ends a cycle.
const MAX_CAUSES = 4

/** Whether a unique key refused this id, as opposed to the user's e-mail address. */
function namesDuplicate(error: unknown, id: string, depth = 0): boolean {
  if (!isRecord(error) || depth > MAX_CAUSES) return false
  const text = `${String(error.message)} ${String(error.detail)}`
  const isDuplicate = error.code === POSTGRES_UNIQUE_VIOLATION || /duplicate/i.test(text)
  const namesId = [`(${id})`, `'${id}'`, `"${id}"`].some((quoted) => text.includes(quoted))
  return (isDuplicate && namesId) || namesDuplicate(error.cause, id, depth + 1)
}
