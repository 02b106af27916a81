// Follows docs/guides/from-anonymous-plugin.md, on a database that the real anonymous plugin filled.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { transform } from 'esbuild'
import { needsPostgres } from '../../support/postgres.mjs'
import { samplesIn } from '../../support/samples.mjs'
import { PASSWORD } from '../support/app.mjs'
import { onKysely } from './databases.mjs'
import { switchApp } from './switched-app.mjs'

const samples = samplesIn('docs/guides/from-anonymous-plugin.md')

async function runSample(name, globals) {
  const sample = samples.find(({ code }) => code.includes(name))
  const { code } = await transform(sample.code, { loader: 'ts', format: 'cjs' })
  const entry = await import('local-first-identity/better-auth')
  const scope = { ...globals, module: {}, require: () => entry }
  new Function(...Object.keys(scope), code)(...Object.values(scope))
  return scope.module.exports[name]
}

test('the guide takes an app from the anonymous plugin to ours', needsPostgres, async (t) => {
  const app = await switchApp(t, {
    open: onKysely,
    makePlugin: (auth) => runSample('inPlaceOfAnonymous', { auth }),
  })
  const visitors = await Promise.all([1, 2, 3, 4, 5].map(app.oldVisitor))
  const [returning, unmerged, gone, expected, withPassword] = visitors
  const user = await app.oldUser()
  const headers = withPassword.headers()
  await app.before.api.setPassword({ body: { newPassword: PASSWORD }, headers })

  const { code: keepUsers } = samples.find(({ language }) => language === 'sql')
  await app.pool.query(keepUsers)
  await app.pool.query(keepUsers.replace('account', 'passkey'))
  const page = app.openPage(withPassword)
  assert.deepEqual((await page.read()).notes, ['old'])
  assert.deepEqual(page.who(), ['signed-in', withPassword.id])

  const adopter = await app.openPage(returning).read()
  const newGuest = await app.openPage(app.browser()).write('new')
  app.beforeMerge = () => Promise.reject(new Error('down'))
  const waitingGuest = await app.adopt(unmerged)

  await app.pool.query(
    `update session set "expiresAt" = now() - interval '1 day' where "userId" <> $1`,
    [expected.id],
  )
  const globals = { auth: app.authenticator, authServer: app.auth, db: app.pool }
  const deleteOldUsers = await runSample('deleteOldAnonymousUsers', globals)
  await deleteOldUsers()
  assert.deepEqual([await app.hasUser(gone.id), await app.notesOf(gone.id)], [false, []])

  app.beforeMerge = () => {}
  await app.finishRepeats()
  const kept = [adopter, waitingGuest, expected, withPassword, newGuest, user]
  const notes = await Promise.all(kept.map(({ id }) => app.notesOf(id)))
  assert.deepEqual(notes.flat(), ['old', 'old', 'old', 'old', 'new', 'own'])
  assert.equal((await app.rows('user')).length, kept.length)
})
