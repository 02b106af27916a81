// Stores a new user under the id that they proved, or stores nothing.
import type { AuthContext } from 'better-auth'
import * as api from 'better-auth/api'
import { isRecord } from '../../common/options.js'
import type { SignUpIds } from '../../server/accounts/sign-up-ids.js'
import type { Connection } from '../common/connection.js'
import {
  byField,
  findUser,
  type Database,
  type Storage,
  type StoredUser,
} from '../common/database.js'
import { refusal } from '../common/refusal.js'
import { marksIn, type Mark } from '../sign-ups/marks.js'
import { displace, removeReplaceable } from '../sign-ups/removal.js'
import { notTheOwner } from '../sign-ups/reservation.js'
import { ADMISSION, type CreateQuery } from './admission.js'
import { hiddenRefusal } from './enumeration.js'

/** Stands in for the adapter's `create`, for a user. */
export type InsertUser = (connection: Connection, query: CreateQuery) => Promise<unknown>

interface Insertion {
  context: AuthContext
  writer: Database
  /** Where to look for a user who has the id already. */
  reader: Database
  /** What to record about the new user. */
  marks: readonly Mark[]
  refuse(code: 'ID_TAKEN' | 'ID_NOT_KEPT'): Error
}

// BetterAuth has request state only while it serves a call, and this throws without it.
const isServingCall = (): Promise<boolean> =>
  api.getOAuthState().then(
    () => true,
    () => false,
  )

export function createUserInserter(
  storage: Storage,
  isProofRequired: boolean,
  ids: SignUpIds | undefined,
): InsertUser {
  const { context } = storage
  // The memory adapter has no unique keys, and its transactions are snapshots, of which the last
  // overwrites the others. So an id is held here from its insert until the live tables show it.
  const inFlight = context.adapter.id === 'memory' ? new Set<string>() : undefined

  return async ({ database: writer, transaction }, query) => {
    const { [ADMISSION]: admission, ...data } = query.data
    // Written through a handle on the adapter that knows nothing of the request, or of its proof.
    if (!admission && isProofRequired && (await isServingCall())) throw refusal('PROOF_REQUIRED')
    const { id, isHidden = false, displaces } = admission ?? {}
    if (displaces) {
      const remove = (database: Database) => displace(context, database, displaces)
      if (!(await (transaction ? remove(writer) : storage.atomically(remove)))) throw notTheOwner()
    }
    if (id === undefined) return writer.create({ ...query, data })

    const refuse: Insertion['refuse'] = (code) => {
      if (transaction) transaction.hasHiddenRefusal ||= isHidden
      return isHidden ? hiddenRefusal(code) : refusal(code)
    }
    if (inFlight?.has(id)) throw refuse('ID_TAKEN')
    inFlight?.add(id)
    const release = () => void inFlight?.delete(id)
    transaction?.cleanUps.push(release)
    // A database is asked on the writer's connection: racing transactions may hold all the others.
    const reader = inFlight ? storage.database : writer
    const marks: Mark[] = ids ? ['unused'] : []
    // Any other sign-up either gets its session at once, or has nothing left to verify.
    if (isHidden) marks.push('replaceable')
    try {
      const insertion = { context, writer, reader, marks, refuse }
      return await insertProvenUser({ ...query, data }, id, insertion)
    } finally {
      if (!transaction) release()
    }
  }
}

async function insertProvenUser(
  query: CreateQuery,
  id: string,
  insertion: Insertion,
): Promise<unknown> {
  const { context, writer, reader, marks, refuse } = insertion
  const isTaken = async () => Boolean(await findUser(reader, id))
  const notKept = (cause: string) => {
    context.logger.error(`local-first-identity refused a sign-up: ${cause}`)
    return refuse('ID_NOT_KEPT')
  }

  if (query.data.id !== id) {
    throw notKept('a databaseHooks.user.create.before hook replaced the proven id')
  }
  const earlier = await findUser(reader, id)
  if (earlier && !(await replaceEarlierSignUp(earlier, insertion))) throw refuse('ID_TAKEN')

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

async function replaceEarlierSignUp(earlier: StoredUser, { context, writer, reader }: Insertion) {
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
