// Every patch that the plugin makes to BetterAuth, with one wrapper for each object. What a patch
// decides is in the folders beside this file.
//
// Database hooks are not enough: the app's own run after a plugin's, none sees a failed insert, and
// a route can skip them all. So the plugin has the last word at the adapter.
import type { AuthContext, GenericEndpointContext } from 'better-auth'
import * as betterAuth from 'better-auth'
import * as api from 'better-auth/api'
import * as cookies from 'better-auth/cookies'
import * as jwt from 'better-auth/plugins/jwt'
import { invalidOption } from '../common/options.js'
import { isLeftToAdoption } from './anonymous/adoption.js'
import { CONNECTION, type Connection, type Transaction } from './common/connection.js'
import { isUserModel, type Database, type Query, type Storage } from './common/database.js'
import type { Installation } from './installation.js'
import { notesOf } from './common/request-notes.js'
import { isGuestRow } from './guest-users/guest-row.js'
import { admitDirectWrite, askGateEarly, type CreateQuery } from './keep-id/admission.js'
import { isRoute } from './routes.js'
import { noteIfUnverified, updateByAddress } from './sign-ups/address-binding.js'
import { escapeIdentifier } from './sign-ups/marks.js'
import { undoSignUp } from './sign-ups/removal.js'
import { refuseStrangersCredential, showFoundUser } from './sign-ups/reservation.js'
import { jwtPlugin } from './tokens/jwt-claims.js'
import { amendTokens, isTokenRoute } from './tokens/token-routes.js'

type Adapter = AuthContext['adapter']
type InternalAdapter = AuthContext['internalAdapter']

/** A BetterAuth that has renamed one of these would skip a patch, or fail in the middle of a sign-up. */
export function checkMethods({ adapter, internalAdapter, password }: AuthContext): void {
  const used: [name: string, owner: object | undefined, methods: string][] = [
    ['adapter', adapter, 'create update updateMany delete deleteMany consumeOne transaction'],
    ['adapter', adapter, 'findOne findMany count'],
    ['internalAdapter', internalAdapter, 'createUser findUserById findUserByEmail deleteUser'],
    ['internalAdapter', internalAdapter, 'updateUser updateUserByEmail updatePassword'],
    ['internalAdapter', internalAdapter, 'createAccount linkAccount findCredentialAccount'],
    ['internalAdapter', internalAdapter, 'findAccountOwnerByKey createSession findSession'],
    ['internalAdapter', internalAdapter, 'deleteSession deleteUserSessions findVerificationValue'],
    ['internalAdapter', internalAdapter, 'createVerificationValue deleteVerificationByIdentifier'],
    ['internalAdapter', internalAdapter, 'consumeVerificationValue reserveVerificationValue'],
    ['internalAdapter', internalAdapter, 'updateVerificationByIdentifier createOAuthUser'],
    ['password', password, 'verify'],
    ['better-auth', betterAuth, 'getCurrentAdapter'],
    ['better-auth/api', api, 'getOAuthState addOAuthServerContext getEndpoints getSession'],
    ['better-auth/api', api, 'createAuthEndpoint isAPIError isStateful'],
    ['better-auth/cookies', cookies, 'deleteSessionCookie expireCookie parseSetCookieHeader'],
    ['better-auth/plugins/jwt', jwt, 'getJwtToken'],
  ]
  const missing = used.flatMap(([name, owner, methods]) =>
    methods
      .split(' ')
      .filter((method) => typeof Object(owner)[method] !== 'function')
      .map((method) => `${name}.${method}`),
  )
  if (missing.length === 0) return
  throw invalidOption(
    `localFirstIdentity can't work with this version of better-auth, which lacks ${missing.join(', ')}`,
  )
}

/** A copy of `base` with some members replaced. */
const overriding = <Base extends object>(base: Base, members: object): Base =>
  Object.assign(Object.create(base), base, members)

/** Call it before `intercept`. */
export function unpatchedStorage(context: AuthContext): Storage {
  const { adapter } = context
  const database = overriding(adapter, {})
  return {
    context,
    database,
    // An adapter without transactions hands out itself, and that is patched by then.
    atomically: (work) =>
      database.transaction((inner) => work(inner === adapter ? database : inner)),
  }
}

/** Patches what all calls of one BetterAuth share. */
export function intercept(installation: Installation): void {
  const { context, database } = installation.storage
  // In place, since BetterAuth finds its check of the schema by the adapter's identity.
  Object.assign(context.adapter, adapterPatches(installation, { database }), {
    transaction: patchedTransaction(installation),
  })

  // BetterAuth makes its internal adapter anew after the plugins have started.
  let internalAdapter = wrapInternalAdapter(installation, context.internalAdapter)
  Object.defineProperty(context, 'internalAdapter', {
    enumerable: true,
    configurable: true,
    get: () => internalAdapter,
    set: (inner: InternalAdapter) => (internalAdapter = wrapInternalAdapter(installation, inner)),
  })

  if (installation.guestUsers) holdBackAnonymousPlugin(context)

  // Our hook joins the `jwt` plugin's own, since it must run after them in whatever order the app
  // has its plugins, and before `nextCookies()`, which has to be last.
  const plugin = jwtPlugin(context)
  const after = plugin?.hooks?.after ?? []
  if (!plugin || after.some(({ matcher }) => matcher === isTokenRoute)) return
  const hook = { matcher: isTokenRoute, handler: api.createAuthMiddleware(amendTokens) }
  plugin.hooks = { ...plugin.hooks, after: [...after, hook] }
}

const HELD_BACK = Symbol('local-first held back')

/** After a sign-in, the anonymous plugin deletes its user. With `guestUsers` that waits for the merge. */
function holdBackAnonymousPlugin({ options }: AuthContext): void {
  const plugin = options.plugins?.find(({ id }) => id === 'anonymous')
  const skips = api.createAuthMiddleware(isLeftToAdoption)
  for (const hook of plugin?.hooks?.after ?? []) {
    // One plugin object may serve several BetterAuths.
    if (HELD_BACK in hook) continue
    const run = hook.handler
    const handler: typeof run = async (call) =>
      (await skips({ ...call, returnHeaders: false })) ? {} : run(call)
    Object.assign(hook, { [HELD_BACK]: true, handler })
  }
}

/** The same patches serve the adapter and each transaction on it. */
function adapterPatches(installation: Installation, connection: Connection): object {
  const { storage, insertUser, deletion, accounts } = installation
  const { database, transaction } = connection
  const isOnUsers = ({ model }: { model: string }) => isUserModel(storage.context, model)

  const updating =
    (method: 'update' | 'updateMany') =>
    async (query: Query & { update: Record<string, unknown> }) => {
      if (isOnUsers(query) && query.update.banned)
        await accounts?.retirement.beforeBan(connection, query)
      return database[method](query)
    }
  const deleting = (method: 'delete' | 'deleteMany' | 'consumeOne') => (query: Query) =>
    isOnUsers(query) ? deletion.deleteRows(connection, method, query) : database[method](query)

  return {
    [CONNECTION]: connection,
    create: (query: CreateQuery) =>
      isOnUsers(query) ? insertUser(connection, query) : database.create(query),
    update: updating('update'),
    updateMany: updating('updateMany'),
    delete: deleting('delete'),
    deleteMany: deleting('deleteMany'),
    consumeOne: deleting('consumeOne'),
    ...(transaction && {
      // `deleteUser` checks inside its transaction that the row has gone.
      async findOne(query: Query) {
        const row = await database.findOne<{ id: string }>(query)
        return row && isOnUsers(query) && transaction.deletedUsers.has(row.id) ? null : row
      },
    }),
  }
}

function patchedTransaction(installation: Installation): Adapter['transaction'] {
  const { context, database, atomically } = installation.storage
  return async (work) => {
    const cleanUps: Transaction['cleanUps'] = []
    let transaction: Transaction | undefined
    let answer: ReturnType<typeof work> | undefined
    try {
      await atomically((inner) => {
        if (inner === database) return (answer = work(context.adapter))
        // Anew for each run, since a database may retry a transaction.
        transaction = {
          afterCommit: [],
          cleanUps,
          deletedUsers: new Set(),
          hasHiddenRefusal: false,
        }
        const patches = adapterPatches(installation, { database: inner, transaction })
        return (answer = work(overriding(inner, patches)))
      })
    } catch (error) {
      // PostgreSQL won't commit after a lost race. That must not spoil the made-up success.
      if (transaction?.hasHiddenRefusal && answer) return answer
      throw error
    } finally {
      for (const cleanUp of cleanUps) cleanUp()
    }
    for (const step of transaction?.afterCommit ?? []) await step()
    return answer!
  }
}

function wrapInternalAdapter(installation: Installation, inner: InternalAdapter): InternalAdapter {
  const { deletion, accounts } = installation
  const escaped = <Row extends { identifier: string }>(row: Row): Row => ({
    ...row,
    identifier: escapeIdentifier(row.identifier),
  })
  return {
    ...inner,
    deleteUser: (id) => deletion.deleteUser(inner, id),
    async updatePassword(id, hash) {
      await accounts?.retirement.beforeNewPassword(id)
      return inner.updatePassword(id, hash)
    },
    // The plugin writes its own verification values through the adapter, so these never reach them.
    createVerificationValue: (row) => inner.createVerificationValue(escaped(row)),
    reserveVerificationValue: (row) => inner.reserveVerificationValue(escaped(row)),
    findVerificationValue: (name) => inner.findVerificationValue(escapeIdentifier(name)),
    consumeVerificationValue: (name) => inner.consumeVerificationValue(escapeIdentifier(name)),
    updateVerificationByIdentifier: (name, fields) =>
      inner.updateVerificationByIdentifier(escapeIdentifier(name), fields),
    deleteVerificationByIdentifier: (name) =>
      inner.deleteVerificationByIdentifier(escapeIdentifier(name)),
  }
}

/** Patches one call. BetterAuth copies `ctx.context` for each, so no other call is affected. */
export function interceptCall(installation: Installation, ctx: GenericEndpointContext): void {
  const { adapter, internalAdapter, password, options } = ctx.context
  ctx.context.adapter = wrapCallAdapter(installation, ctx, adapter)
  ctx.context.internalAdapter = wrapCallInternalAdapter(installation, ctx, internalAdapter)
  // We watch the check itself, since any plugin may sign a user in by their password.
  ctx.context.password = {
    ...password,
    verify: async (attempt) => (notesOf(ctx).passwordMatched = await password.verify(attempt)),
  }
  // `showFoundUser` may turn off the sign-in that follows a verification, for this call alone.
  if (installation.accounts && isRoute('verifiesAddress', ctx.path)) {
    ctx.context.options = { ...options, emailVerification: { ...options.emailVerification } }
  }
}

/** Admits the users that a route writes past the database hooks. */
function wrapCallAdapter(
  installation: Installation,
  ctx: GenericEndpointContext,
  adapter: Adapter,
): Adapter {
  const { rules } = installation
  const admitting = (database: Database) => ({
    create: async (query: CreateQuery) =>
      database.create(await admitDirectWrite(query, ctx, rules)),
  })
  const transaction: Adapter['transaction'] = async (work) => {
    await askGateEarly(ctx, rules.gate)
    return adapter.transaction((inner) => work(overriding(inner, admitting(inner))))
  }
  const undoing = undoingSignUp(installation, ctx)
  const { create } = admitting(adapter)
  return overriding(adapter, { create: undoing(create), transaction: undoing(transaction) })
}

/** Keeps a sign-up that has had no session away from anyone but the guest who made it. */
function wrapCallInternalAdapter(
  installation: Installation,
  ctx: GenericEndpointContext,
  inner: InternalAdapter,
): InternalAdapter {
  const { storage, accounts } = installation
  const undoing = undoingSignUp(installation, ctx)
  const beforeCredential = async (userId: string) =>
    accounts && refuseStrangersCredential(ctx, userId)
  return overriding(inner, {
    async findUserByEmail(...query) {
      const found = await inner.findUserByEmail(...query)
      if (found) noteIfUnverified(ctx, found.user)
      return found && accounts ? showFoundUser(ctx, accounts.ids, found) : found
    },
    async findAccountOwnerByKey(key) {
      const owner = await inner.findAccountOwnerByKey(key)
      if (owner?.kind === 'owned') notesOf(ctx).socialAccountOwner = owner.user.id
      return owner
    },
    updateUser: (id, fields) => updateByAddress(ctx, inner, id, fields),
    updatePassword: (id, hash) => beforeCredential(id).then(() => inner.updatePassword(id, hash)),
    linkAccount: undoing((row) => beforeCredential(row.userId).then(() => inner.linkAccount(row))),
    createAccount: undoing(((row) =>
      beforeCredential(row.userId).then(() =>
        inner.createAccount(row),
      )) as InternalAdapter['createAccount']),
    createUser: undoing(inner.createUser) as InternalAdapter['createUser'],
    createOAuthUser: undoing(inner.createOAuthUser),
    createSession: undoing(inner.createSession, { nullFails: true }),
    deleteUser: (id) => inner.deleteUser((notesOf(ctx).deletedUserId = id)),
    // Routes check that a deleted user is gone, and an unfinished sign-up leaves a guest's row.
    async findUserById(id) {
      const user = await inner.findUserById(id)
      const isDeleted = id === notesOf(ctx).deletedUserId
      return user && isDeleted && isGuestRow(storage.context, user) ? null : user
    },
  } satisfies Partial<InternalAdapter>)
}

/** With `guestUsers`, wraps a step of a sign-up so that its failure gives the guest their row back. */
function undoingSignUp({ storage, guestUsers }: Installation, ctx: GenericEndpointContext) {
  return <Step extends (...values: never[]) => Promise<unknown>>(
    step: Step,
    { nullFails = false } = {},
  ): Step => {
    if (!guestUsers) return step
    const wrapped = async (...values: never[]) => {
      const result = await step(...values).catch(async (error: unknown) => {
        await undoSignUp(storage, ctx)
        throw error
      })
      if (nullFails && result === null) await undoSignUp(storage, ctx)
      return result
    }
    return wrapped as Step
  }
}
