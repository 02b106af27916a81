// Stores a new user under the id that they proved, or stores nothing.
import type { AuthContext } from 'better-auth'
import * as api from 'better-auth/api'
import { isRecord } from '../../common/options.js'
import type { SignUpIds } from '../../server/accounts/sign-up-ids.js'
import type { Connection } from '../common/connection.js'
import { deleteCredentials } from '../common/credentials.js'
import {
  byField,
  findUser,
  type Database,
  type Storage,
  type StoredUser,
} from '../common/database.js'
import { refusal } from '../common/refusal.js'
import { hasGuestUsers, isGuestRow, replaceFields, signUpFields } from '../guest-users/guest-row.js'
import { marksIn, type Mark } from '../sign-ups/marks.js'
import { removeLostSignUp, removeReplaceable, removeUnfinished } from '../sign-ups/removal.js'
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
      const remove = (database: Database) => removeUnfinished(context, database, displaces)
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
    // Any other sign-up gets its session at once, or has nothing left to verify. But if it fails,
    // it must give a guest's row back.
    if (isHidden || hasGuestUsers(context)) marks.push('replaceable')
    const insertion = { context, writer, reader, marks, refuse }
    const user = await insertProvenUser({ ...query, data }, id, insertion).finally(
      () => transaction ?? release(),
    )

    async function afterCommit(): Promise<void> {
      const stored = { ...data, ...user }
      if (ids) await confirmId(storage, ids, stored)
      admission?.onStored?.(stored)
    }
    if (transaction) transaction.afterCommit.push(afterCommit)
    else await afterCommit()
    return user
  }
}

/** Until its first session a sign-up has not spent its id, so `closeGuest` may be racing it. */
async function confirmId(storage: Storage, ids: SignUpIds, user: StoredUser): Promise<void> {
  const isOpen = await ids.confirm(user.id).catch((error: unknown) => {
    // The user is stored and must get their mail. Their first session checks the id again.
    storage.context.logger.error('local-first-identity could not confirm a sign-up', error)
    return true
  })
  if (isOpen) return
  await removeLostSignUp(storage, user)
  throw refusal('ID_TAKEN')
}

async function insertProvenUser(
  query: CreateQuery,
  id: string,
  insertion: Insertion,
): Promise<StoredUser> {
  const { context, writer, reader, refuse } = insertion
  const notKept = (cause: string) => {
    context.logger.error(`local-first-identity refused a sign-up: ${cause}`)
    return refuse('ID_NOT_KEPT')
  }

  if (query.data.id !== id) {
    throw notKept('a databaseHooks.user.create.before hook replaced the proven id')
  }
  let earlier = await findUser(reader, id)
  if (earlier && !isGuestRow(context, earlier)) {
    if (!(await replaceEarlierSignUp(earlier, insertion))) throw refuse('ID_TAKEN')
    earlier = hasGuestUsers(context) ? await findUser(writer, id) : null
  }
  if (earlier) return convertGuestRow(earlier, query, insertion)

  // A guest can store data under the new row at once, so no crash may leave it without its marks.
  const marksComeFirst = hasGuestUsers(context)
  if (marksComeFirst) await putMarks(id, insertion)
  let created: StoredUser
  try {
    created = await writer.create(query)
  } catch (error) {
    // The primary key decides a race. PostgreSQL answers no further query in a failed transaction,
    // and a snapshot may not show the winner, so the error is read too.
    const winner = await findUser(reader, id).catch(() => null)
    // The guest's own first write has made the row meanwhile.
    if (winner && isGuestRow(context, winner)) return convertGuestRow(winner, query, insertion)
    throw winner || namesDuplicate(error, id) ? refuse('ID_TAKEN') : error
  }

  // A database with its own UUID type may give it back in capitals.
  if (created.id !== undefined && created.id.toLowerCase() !== id) {
    await writer.delete(byField('user', 'id', created.id))
    throw notKept('the database stored another id; the id column of users must take a given UUID')
  }
  if (!marksComeFirst) await putMarks(id, insertion)
  return created
}

async function putMarks(id: string, { context, writer, marks }: Insertion): Promise<void> {
  for (const mark of marks) await marksIn(context, writer).put(mark, id)
}

async function convertGuestRow(guest: StoredUser, { data }: CreateQuery, insertion: Insertion) {
  const { context, writer, refuse } = insertion
  if (!isGuestRow(context, guest)) throw refuse('ID_TAKEN')
  // First, or a crash would leave a user who counts as finished, for the address's owner to take.
  await putMarks(guest.id, insertion)
  const user =
    (await replaceFields(writer, guest, signUpFields(data))) && (await findUser(writer, guest.id))
  if (!user) throw refuse('ID_TAKEN')
  // A crash may have left those of an earlier sign-up.
  await deleteCredentials(context, writer, guest.id)
  return user
}

async function replaceEarlierSignUp(earlier: StoredUser, { context, writer, reader }: Insertion) {
  // A guest's row is never deleted, so any unfinished sign-up on it may be replaced.
  const [mark, remove] = hasGuestUsers(context)
    ? (['unused', removeUnfinished] as const)
    : (['replaceable', removeReplaceable] as const)
  // The writer may be a snapshot from before the user's first session.
  if (!(await marksIn(context, reader).has(mark, earlier.id))) return false
  return remove(context, writer, earlier).catch((error) => {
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
