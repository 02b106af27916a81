// Deleting a user to whose row the app's data refers, by a foreign key that does not cascade.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { postgresUserData } from 'local-first-identity/server'
import { importUser, signIn, signInAdmin, signUp, startWithAccounts } from './support/accounts.mjs'
import { PASSWORD } from './support/app.mjs'
import { ADAPTERS, runsOn, startChatApp } from './support/foreign-keys.mjs'

const byId = (id) => ({ model: 'user', where: [{ field: 'id', value: id }] })
const adapterOf = async (app) => (await app.auth.$context).adapter
const bySelf = (app, { browser }) => browser.post('/delete-user', { password: PASSWORD })

const WITH_HOOKS = {
  bySelf,
  'by an admin': async (app, { id }) =>
    (await signInAdmin(app)).post('/admin/remove-user', { userId: id }),
  "by the app's code": async (app, { id }) =>
    (await app.auth.$context).internalAdapter.deleteUser(id),
}

async function userWithChat(app) {
  const user = await signUp(app)
  await app.addChat(user.id)
  return user
}

async function assertDeleted(app, user, label) {
  const left = [await app.rowOf(user), await app.chatsOf(user), await app.credentialsOf(user)]
  assert.deepEqual(left, [undefined, 0, []], label)
  assert.equal((await signUp(app, { device: user })).code, 'ID_TAKEN', label)
}

async function assertSignsIn(app, user, label) {
  assert.equal(await app.asUser((await signIn(app, user.email)).browser), user.id, label)
  assert.equal(await app.chatsOf(user), 1, label)
}

for (const [at, [name, adapter]] of ADAPTERS.entries()) {
  // Each adapter, and each setting of transactions, runs once with the option and once without.
  const guestUsers = at === 0 || at === 3
  const options = { onDelete: 'no action', pluginOptions: { guestUsers } }
  const runsLongTests = runsOn(/^Kysely without/, name)

  test(`a deletion on ${name}, ${guestUsers ? 'with' : 'without'} guestUsers`, async (t) => {
    let [steps, agrees, onClose] = [[], true]
    const deleteChats = ({ id }) => app.query('delete from chats where owner = $1', id)
    const hook = (step) => async (user) => (steps.push(`${step} ${user.id}`), agrees)
    const app = await startChatApp(t, adapter, {
      ...options,
      databaseHooks: { user: { delete: { before: hook('before'), after: hook('after') } } },
      accounts: { onClose: (closed) => onClose(closed) },
    })
    t.beforeEach(() => ([steps, agrees, onClose] = [[], true, deleteChats]))

    await t.test('asks the hooks, closes the id, runs onClose, and deletes the row', async () => {
      onClose = async ({ id }) => {
        // A savepoint can be set only inside a transaction.
        const isInTransaction = await app.query('savepoint probe').then(Boolean, () => false)
        const isClosed = !(await app.authenticator.verify(token)).ok
        steps.push({ isInTransaction, isClosed, hasRow: Boolean(await app.rowOf({ id })) })
        await deleteChats({ id })
      }
      let token
      for (const [way, remove] of Object.entries(WITH_HOOKS)) {
        const user = await userWithChat(app)
        ;[token, steps] = [await app.tokenOf(user.browser), []]
        assert.equal((await remove(app, user))?.code, undefined, way)
        const closing = { isInTransaction: false, isClosed: true, hasRow: true }
        assert.deepEqual(steps, [`before ${user.id}`, closing, `after ${user.id}`], way)
        await assertDeleted(app, user, way)
      }
    })

    await t.test('works at the adapter, and counts the rows', async () => {
      const [first, second, third] = await Promise.all([1, 2, 3].map(() => importUser(app)))
      for (const { id } of [first, second, third]) await app.addChat(id)
      const where = [{ field: 'id', operator: 'in', value: [first.id, second.id] }]
      assert.equal(await (await adapterOf(app)).deleteMany({ model: 'user', where }), 2)
      assert.equal((await (await adapterOf(app)).consumeOne(byId(third.id))).email, third.email)
      for (const user of [first, second, third]) await assertDeleted(app, user)
    })

    await t.test('runs each hook once where onClose deletes the row itself', async () => {
      const userData = await postgresUserData(app.db, { users: 'user' })
      const { internalAdapter } = await app.auth.$context
      const throughBetterAuth = (user) =>
        deleteChats(user).then(() => internalAdapter.deleteUser(user.id))
      for (onClose of [userData.onClose, throughBetterAuth]) {
        const user = await userWithChat(app)
        steps = []
        assert.equal((await bySelf(app, user)).status, 200)
        assert.deepEqual(steps, [`before ${user.id}`, `after ${user.id}`])
        await assertDeleted(app, user)
      }
    })

    await t.test('changes nothing if a hook refuses', async () => {
      const user = await userWithChat(app)
      agrees = false
      await bySelf(app, user)
      assert.deepEqual(steps, [`before ${user.id}`])
      await assertSignsIn(app, user)
    })

    await t.test('frees the address while the key holds the row, and ends later', async () => {
      for (onClose of [() => Promise.reject(new Error('down')), () => {}]) {
        const user = await userWithChat(app)
        assert.equal((await bySelf(app, user)).code, 'STORE_UNAVAILABLE')
        assert.equal((await signUp(app, { email: user.email })).status, 200)
        assert.ok((await app.authenticator.finishPending()).failed.length > 0)
        onClose = deleteChats
        assert.deepEqual((await app.authenticator.finishPending()).failed, [])
        await assertDeleted(app, user)
      }
    })

    if (!runsLongTests) return
    await t.test('is finished by a sweep, or has closed nothing, after any crash', async () => {
      for (let [writes, hasCrashed] = [0, true]; hasCrashed; writes++) {
        const user = await userWithChat(app)
        hasCrashed = await app.crashAfter(writes, () => bySelf(app, user))
        await app.authenticator.finishPending()
        if (!(await app.rowOf(user))) await assertDeleted(app, user, `${writes} writes`)
        else {
          // Without transactions BetterAuth may have deleted the password, but a code still works.
          const { browser } = await signUp(app, { route: 'e-mail OTP', email: user.email })
          const left = [hasCrashed, await app.asUser(browser), await app.chatsOf(user)]
          assert.deepEqual(left, [true, user.id, 1], `${writes} writes`)
        }
      }
    })
  })

  test(`with nothing to delete the data, the user keeps their password on ${name}`, async (t) => {
    const accounts = { onClose: undefined }
    const plugin = guestUsers ? undefined : {}
    const app = await startChatApp(t, adapter, { ...options, accounts, plugin })
    const user = await userWithChat(app)
    assert.equal((await bySelf(app, user)).status, 500)
    await assertSignsIn(app, user)
  })
}

test("inside a caller's transaction the row goes first, so a rollback closes nothing", async (t) => {
  const app = await startChatApp(t, ADAPTERS[0][1], { pluginOptions: {} })
  const user = await userWithChat(app)
  const remove = async (andThen) =>
    (await adapterOf(app)).transaction((inner) => inner.delete(byId(user.id)).then(andThen))
  await assert.rejects(
    remove(() => Promise.reject(new Error('changed its mind'))),
    /its mind/,
  )
  await assertSignsIn(app, user)
  await remove(() => assert.deepEqual(app.calls, []))
  assert.deepEqual(app.calls, ['onClose'])
})

test('no deletion is reported as a sign-up', async (t) => {
  const events = []
  const onEvent = ({ type, id }) => events.push(`${type} ${id}`)
  const app = await startWithAccounts(t, { onEvent })
  const [first, second] = [await importUser(app), await importUser(app)]
  await WITH_HOOKS["by the app's code"](app, first)
  await (await adapterOf(app)).delete(byId(second.id))
  assert.deepEqual(events, [`closed ${first.id}`, `closed ${second.id}`])
})
