// What the notes demo says and keeps when something goes wrong.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { after, test } from 'node:test'
import { tsImport } from 'tsx/esm/api'
import { inChromium, newProfile, openTab } from '../support/browser.mjs'
import { eventually } from '../support/eventually.mjs'
import {
  deleteAccount,
  DESKTOP,
  dialogOf,
  enter,
  idOf,
  loseAnswer,
  noteOf,
  notesOf,
  PHONE,
  photograph,
  press,
  sendForm,
  shows,
  signInAndAnswer,
  startApp,
  write,
} from '../support/notes-page.mjs'

const { baseURL, stop } = await startApp(['--import', 'tsx', 'examples/notes/main.mts'])
after(stop)

const newAddress = () => `${randomUUID()}@example.com`
const visit = async (t, viewport = DESKTOP) => openTab(await newProfile(t, { viewport }), baseURL)
const comeBack = (page) => page.evaluate(() => dispatchEvent(new Event('focus')))
const alertsOf = (page) => page.getByRole('alert').allTextContents()
const NO_CONNECTION = 'The server can’t be reached. Check your connection, and try again.'

test('a second device hears of an ended session, and of a deletion', inChromium, async (t) => {
  const [laptop, phone, email] = [await visit(t), await visit(t, PHONE), newAddress()]
  await write(laptop, 'Of the owner')
  await enter(laptop, 'Sign up', email)
  const id = await idOf(laptop)
  await phone.getByLabel('New note').fill('Half a thought')
  await enter(phone, 'Sign in', email)
  await shows(phone, 'Of the owner')
  assert.equal(await phone.getByLabel('New note').inputValue(), 'Half a thought')

  // The phone's very next request is refused, and the laptop's is not.
  await press(laptop, 'End my other sessions')
  await shows(laptop, 'will ask you to sign in')
  await comeBack(phone)
  await shows(phone, 'Session ended')
  await write(laptop, 'Still signed in')
  await enter(phone, 'Sign in', email)
  await shows(phone, 'Still signed in')

  await deleteAccount(laptop)
  await shows(laptop, 'Your account was deleted')
  await comeBack(phone)
  await shows(phone, 'Your account was deleted')
  await shows(phone, 'No notes yet')
  assert.notEqual(await idOf(phone), id)
  assert.deepEqual(
    [await alertsOf(phone), await phone.getByLabel('New note').inputValue()],
    [[], ''],
  )
  await photograph(phone, 'phone-deleted')
  await press(phone, 'Dismiss')
  await write(phone, 'A new start')
  assert.equal(await phone.getByRole('status').count(), 0)
})

test('a sign-up whose answer is lost leads to the sign-in', inChromium, async (t) => {
  for (const staysOffline of [false, true]) {
    const [page, email] = [await visit(t, PHONE), newAddress()]
    await write(page, 'Of the guest')
    const id = await idOf(page)
    await loseAnswer(page, '**/sign-up/email')
    if (staysOffline) await page.route('**/api/link', (route) => route.abort())
    await press(page, 'Sign up')
    await sendForm(page, 'Sign up', email)
    if (staysOffline) {
      await shows(dialogOf(page), NO_CONNECTION)
      await page.unroute('**/api/link')
      await press(dialogOf(page), 'Sign up')
    }
    await shows(dialogOf(page).getByRole('alert'), /Sign in to (open )?it/)
    await photograph(page, 'phone-lost-answer')
    await page.getByLabel('Password').press('Enter')
    await Promise.all([shows(page, 'Signed in'), shows(page, 'Of the guest')])
    assert.equal(await idOf(page), id)
  }
})

test('a merge that is held up says so, and its notes arrive', inChromium, async (t) => {
  const [laptop, phone, email] = [await visit(t), await visit(t), newAddress()]
  await write(laptop, 'From the laptop')
  await enter(laptop, 'Sign up', email)
  await write(phone, 'From the phone')
  await phone.route('**/api/link', (route) => {
    const { proofToken, merge } = route.request().postDataJSON() ?? {}
    const isMerge = proofToken && merge !== false
    return isMerge ? route.fulfill({ status: 502, body: '<h1>Bad Gateway</h1>' }) : route.continue()
  })
  await signInAndAnswer(phone, email, 'Add to my account')
  await shows(phone, 'on their way into your account')
  await shows(phone, 'Your account can’t be opened just now')
  await photograph(phone, 'merge-pending')
  await phone.unroute('**/api/link')
  await comeBack(phone)
  await eventually(() => notesOf(phone), ['From the phone', 'From the laptop'])
  await eventually(() => phone.locator('[role=status], [role=alert]').count(), 0)
})

test('failures are in plain words, and pass with their cause or user', inChromium, async (t) => {
  const page = await visit(t, PHONE)
  await write(page, 'Stays in sight')
  await page.route('**/api/notes', (route) => route.abort())
  await comeBack(page)
  await eventually(() => alertsOf(page), [NO_CONNECTION])
  assert.deepEqual(await notesOf(page), ['Stays in sight'])
  await photograph(page, 'phone-no-connection')
  await page.unroute('**/api/notes')
  await eventually(() => alertsOf(page), [])

  await press(page, 'Sign up')
  await sendForm(page, 'Sign up', 'nobody@nowhere')
  await eventually(() => alertsOf(page), ['That e-mail address does not look right.'])
  await sendForm(page, 'Sign up', `${'long'.repeat(6)}${newAddress()}`)
  await shows(page, 'as longlong')
  await photograph(page, 'phone-long-address')

  await page.route('**/api/notes/*', (route) => route.fulfill({ status: 502, body: '<h1>' }))
  await press(page, 'Delete')
  await eventually(() => alertsOf(page), [NO_CONNECTION])
  await page.route('**/revoke-other-sessions', () => {})
  await press(page, 'End my other sessions')
  await press(page, 'Sign out')
  await shows(page, 'No notes yet')
  assert.deepEqual(await alertsOf(page), [])
})

test('a double click on Delete removes one note', inChromium, async (t) => {
  const page = await visit(t)
  for (const text of ['Older', 'Newer']) await write(page, text)
  const deletions = []
  page.on('request', (request) => request.method() === 'DELETE' && deletions.push(request))
  await press(noteOf(page, 'Newer'), 'Delete')
  await noteOf(page, 'Newer').waitFor({ state: 'detached' })
  // The older note's button is under the pointer now.
  assert.equal(await page.locator('button:hover').textContent(), 'Delete')
  await page.mouse.down({ clickCount: 2 })
  await page.mouse.up({ clickCount: 2 })
  await write(page, 'Newest')
  assert.deepEqual([await notesOf(page), deletions.length], [['Newest', 'Older'], 1])
})

test('a request that comes while a demo starts waits for its API', async (t) => {
  const { servePage } = await tsImport('../../examples/shared/serve-page.mts', import.meta.url)
  const script = new URL('../../examples/shared/note.mts', import.meta.url)
  let answer
  const { stop } = await servePage(0, { script, files: new URL('.', script) }, async (site) => {
    answer = fetch(`${site.baseURL}/api/ready`, { method: 'POST' })
    await once(site.server, 'request')
    await new Promise(setImmediate)
    site.app.post('/api/ready', (_, res) => res.send('Ready'))
    return async () => {}
  })
  t.after(stop)
  assert.equal(await (await answer).text(), 'Ready')
})
