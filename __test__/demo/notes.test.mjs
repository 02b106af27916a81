// Starts the demo as `npm run demo` does, and uses it as a visitor would.
// With SCREENSHOTS set to a folder, it saves a picture of each stage there.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { after, test } from 'node:test'
import {
  deriveUserId,
  generateSecret,
  mintLocalFirstToken,
  RecoveryPhrase,
} from 'local-first-identity'
import { addAuthenticator, inChromium, newProfile, openTab } from '../support/browser.mjs'
import {
  deleteAccount,
  DESKTOP,
  dialogOf,
  enter,
  idOf,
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

const HTML = '<img src=x onerror="document.title=1"> & <b>bold</b></script>'

async function visit(t, url = baseURL, viewport = DESKTOP) {
  const page = await openTab(await newProfile(t, { viewport }), url)
  const errors = []
  page.on('pageerror', (error) => errors.push(error))
  t.after(() => assert.deepEqual(errors, []))
  return page
}

async function restorePhrase(page, phrase) {
  await page.getByLabel('Recovery phrase').fill(phrase)
  await press(page, 'Restore from the phrase')
}

test('write, back up, restore in fresh profiles, and sign up to share', inChromium, async (t) => {
  const page = await visit(t)
  const authenticator = await addAuthenticator(page)
  await shows(page, 'No notes yet')
  await photograph(page, 'first-visit')
  const id = await idOf(page)
  const notes = [
    'Saturday walk: meet at the north gate at ten.\nBring a flask and the paper map.',
    'Flatbread: 300 g flour, 200 g yoghurt, salt. Rest for half an hour.',
    'Ask the library to hold the atlas until Friday.',
  ]
  for (const text of notes.toReversed()) await write(page, text)
  await page.reload()
  await shows(page, 'Flatbread')
  assert.deepEqual([await idOf(page), await notesOf(page)], [id, notes])
  await photograph(page, 'before-sign-up')

  await press(page, 'Back up')
  await press(page, 'Show the 24 words')
  await press(page, 'Back up to a passkey')
  await shows(page, 'Saved to a passkey')
  const words = await page.getByRole('listitem').allTextContents()
  assert.equal(deriveUserId(RecoveryPhrase.toSecret(words.join(' '))), id)
  await photograph(page, 'backup')
  await press(page, 'Close')

  const byPhrase = await visit(t)
  await shows(byPhrase, 'No notes yet')
  assert.notEqual(await idOf(byPhrase), id)
  await press(byPhrase, 'Restore')
  await restorePhrase(byPhrase, words.with(6, 'libary').join(' '))
  await shows(byPhrase.getByRole('alert'), /Word 7 .* Did you mean library/)
  await photograph(byPhrase, 'restore')
  await restorePhrase(
    byPhrase,
    words.map((word, i) => `${i + 1}. ${word.toUpperCase()}`).join('\n'),
  )

  const byPasskey = await visit(t)
  const [credential] = await authenticator.credentials()
  await (await addAuthenticator(byPasskey)).send('addCredential', { credential })
  await press(byPasskey, 'Restore')
  await press(byPasskey, 'Restore from a passkey')

  for (const restored of [byPhrase, byPasskey]) {
    await shows(restored, 'Flatbread')
    assert.deepEqual([await idOf(restored), await notesOf(restored)], [id, notes])
  }

  await press(byPhrase, 'Sign up')
  const otherTab = await openTab(page.context(), baseURL)
  await shows(otherTab, 'On this device')
  await page.bringToFront()
  await press(noteOf(page, 'Saturday'), 'Share')
  await shows(dialogOf(page), 'Sign up to share')
  await photograph(page, 'sign-up')
  await sendForm(page, 'Sign up', 'first@example.com')
  const link = await page.getByRole('link', { name: 'Shared' }).getAttribute('href')
  await shows(page, 'Signed in')
  await shows(otherTab, 'Signed in')
  assert.deepEqual([await idOf(page), await notesOf(page)], [id, notes])
  await photograph(page, 'notes')

  const reader = await visit(t, baseURL + link)
  await shows(reader, 'Shared by Example User')
  assert.deepEqual(await notesOf(reader), [notes[0]])
  assert.equal(await reader.evaluate(() => localStorage.length), 0)
  await photograph(reader, 'shared')

  // The backups now lead to the sign-in. A page that has not noticed yet is told so by ID_TAKEN.
  await byPasskey.reload()
  await shows(byPasskey, 'Session ended')
  assert.deepEqual([await idOf(byPasskey), await notesOf(byPasskey)], [id, []])
  await photograph(byPasskey, 'old-backup')
  await enter(byPasskey, 'Sign in', 'first@example.com')
  await sendForm(byPhrase, 'Sign up', 'second@example.com')
  await shows(byPhrase, 'You have signed up before')
  await sendForm(byPhrase, 'Sign in', 'first@example.com')
  for (const restored of [byPhrase, byPasskey]) {
    await Promise.all([shows(restored, 'Signed in'), shows(restored, 'Flatbread')])
    assert.equal(await idOf(restored), id)
  }
})

test(
  "a second device's notes join the account, and signing out hides them",
  inChromium,
  async (t) => {
    const email = `${randomUUID()}@example.com`
    const [first, second] = [await visit(t), await visit(t)]
    await write(first, 'From the laptop')
    await enter(first, 'Sign up', email)
    await write(second, 'From the phone')
    await signInAndAnswer(second, email, 'Add to my account')
    await Promise.all([shows(second, 'From the laptop'), shows(second, 'From the phone')])
    assert.equal(await idOf(second), await idOf(first))

    await press(noteOf(second, 'From the laptop'), 'Delete')
    await noteOf(second, 'From the laptop').waitFor({ state: 'detached' })
    await press(second, 'Sign out')
    await shows(second, 'No notes yet')
    await first.reload()
    await shows(first, 'From the phone')
    assert.deepEqual(await notesOf(first), ['From the phone'])
  },
)

test("a guest's notes stay out of an account whose user says so", inChromium, async (t) => {
  const email = `${randomUUID()}@example.com`
  const page = await visit(t)
  await write(page, 'Of the owner')
  await enter(page, 'Sign up', email)
  await press(page, 'Sign out')
  await shows(page, 'No notes yet')
  await write(page, 'Of a visitor')
  const visitor = await idOf(page)

  await signInAndAnswer(page, email, 'Leave them here')
  await shows(page, 'Of the owner')
  assert.deepEqual(await notesOf(page), ['Of the owner'])
  await press(page, 'Sign out')
  await shows(page, 'Of a visitor')
  assert.deepEqual([await idOf(page), await notesOf(page)], [visitor, ['Of a visitor']])
})

test('deleting an account leaves a new guest, and ends its links', inChromium, async (t) => {
  const page = await visit(t)
  await write(page, 'Soon gone')
  await enter(page, 'Sign up', `${randomUUID()}@example.com`)
  await press(page, 'Share')
  const link = await page.getByRole('link', { name: 'Shared' }).getAttribute('href')
  const id = await idOf(page)
  await deleteAccount(page)
  await shows(page, 'No notes yet')
  assert.notEqual(await idOf(page), id)
  assert.equal((await fetch(`${baseURL}/api${link}`)).status, 404)
})

test('an ended session keeps its draft, and passes nothing on', inChromium, async (t) => {
  const [laptop, phone, other] = [await visit(t), await visit(t, baseURL, PHONE), await visit(t)]
  await write(other, 'Of the other')
  await enter(other, 'Sign up', 'other@example.com')
  await write(laptop, 'Of the owner')
  await enter(laptop, 'Sign up', 'owner@example.com')
  const draft = phone.getByLabel('New note')

  async function endSessionOnPhone() {
    await enter(phone, 'Sign in', 'owner@example.com')
    await shows(phone, 'Of the owner')
    await shows(phone, 'as owner@example.com')
    await photograph(phone, 'phone-signed-in')
    await Promise.all([laptop.waitForResponse(/revoke/), press(laptop, 'End my other sessions')])
  }
  async function comeBackLater() {
    await phone.evaluate(() => {
      const { now } = Date
      Date.now = () => now() + 120_000
      dispatchEvent(new Event('focus'))
    })
    await shows(phone, 'Session ended')
  }
  await endSessionOnPhone()
  await draft.fill('Half a thought')
  await comeBackLater()
  assert.deepEqual(await notesOf(phone), [])
  await photograph(phone, 'phone-session-ended')
  await endSessionOnPhone()
  assert.equal(await draft.inputValue(), 'Half a thought')
  await comeBackLater()

  await enter(phone, 'Sign in', 'other@example.com')
  await shows(phone, 'Of the other')
  assert.deepEqual([await notesOf(phone), await draft.inputValue()], [['Of the other'], ''])
})

test('a phone shows the whole phrase, however long its words', inChromium, async (t) => {
  const page = await visit(t, baseURL, PHONE)
  await shows(page, 'No notes yet')
  await photograph(page, 'phone-first-visit')
  await press(page, 'Restore')
  await photograph(page, 'phone-restore')
  await restorePhrase(page, `${'abstract '.repeat(23)}banner`)
  await press(page, 'Back up')
  await press(page, 'Show the 24 words')
  await shows(page, 'abstract')
  await photograph(page, 'phone-backup')
})

test('a device whose clock is wrong writes and signs up', inChromium, async (t) => {
  for (const seconds of [90, -90, 5 * 3600, -5 * 3600]) {
    const profile = await newProfile(t)
    await profile.clock.setSystemTime(Date.now() + seconds * 1000)
    const page = await openTab(profile, baseURL)
    await write(page, 'At the wrong time')
    const id = await idOf(page)
    await enter(page, 'Sign up', `${randomUUID()}@example.com`)
    await shows(page, 'Signed in')
    await write(page, 'And again')
    assert.equal(await idOf(page), id)
  }
})

test('restoring over notes needs consent', inChromium, async (t) => {
  const page = await visit(t)
  await write(page, 'Not backed up')
  await press(page, 'Restore')
  assert.ok(await page.getByRole('button', { name: 'Restore from the phrase' }).isDisabled())
  await page.getByRole('checkbox').check()
  const secret = generateSecret()
  await restorePhrase(page, RecoveryPhrase.fromSecret(secret))
  await shows(page, deriveUserId(secret))
})

test('HTML in a note or a name stays text, on the shared page too', inChromium, async (t) => {
  const page = await visit(t)
  await write(page, HTML)
  await enter(page, 'Sign up', 'html@example.com', HTML)
  await press(page, 'Share')
  const link = await page.getByRole('link', { name: 'Shared' }).getAttribute('href')
  const reader = await visit(t, baseURL + link)
  await shows(reader, `Shared by ${HTML}`)
  for (const view of [page, reader]) {
    assert.deepEqual(await notesOf(view), [HTML])
    assert.equal(await view.locator('article :is(img, b, script)').count(), 0)
  }
})

test('the server keeps notes apart, and refuses sharing before sign-up', async () => {
  async function call(secret, method, path, body) {
    const headers = { 'content-type': 'application/json' }
    if (secret) headers.authorization = `Bearer ${mintLocalFirstToken(secret, 'notes-demo', 600)}`
    const response = await fetch(`${baseURL}/api${path}`, { method, headers, body })
    return { status: response.status, body: await response.json() }
  }
  const [mine, theirs] = [generateSecret(), generateSecret()]
  const { body: note } = await call(mine, 'POST', '/notes', '{"text":"Private"}')
  assert.deepEqual((await call(theirs, 'GET', '/notes')).body, [])
  assert.equal((await call(theirs, 'DELETE', `/notes/${note.id}`)).status, 404)
  assert.equal((await call(null, 'GET', '/notes')).status, 401)
  assert.equal((await call(null, 'GET', `/shared/${note.id}`)).status, 404)
  assert.equal((await call(mine, 'POST', `/notes/${note.id}/share`)).status, 403)
  for (const body of ['{', '{}', '{"text":" \\u0000"}', `{"text":"${'a'.repeat(2001)}"}`]) {
    assert.equal((await call(mine, 'POST', '/notes', body)).status, 400)
  }
  assert.deepEqual((await call(mine, 'GET', '/notes')).body, [note])
})
