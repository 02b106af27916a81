// The notes demo where Playwright can't go: in Firefox, and in Chromium's back-forward cache.
// __test__/demo has all its other flows.
import assert from 'node:assert/strict'
import { after, test } from 'node:test'
import { eventually } from '../support/eventually.mjs'
import { PASSWORD, startApp } from '../support/notes-page.mjs'
import { chromium, firefox } from '../support/puppeteer.mjs'
import { visitAndGoBack } from './back-forward.mjs'

const { baseURL, stop } = await startApp(['--import', 'tsx', 'examples/notes/main.mts'])
after(stop)

const press = (page, name, scope = '') =>
  page.locator(`::-p-xpath(${scope}//button[normalize-space()="${name}"])`).click()
const textsOf = (page, selector) =>
  page.$$eval(selector, (elements) => elements.map(({ textContent }) => textContent))
const idOf = (page) => textsOf(page, '[data-testid=user-id]')
const showsNotes = (page, notes) => eventually(() => textsOf(page, '.note-text'), notes)

async function write(page, text) {
  await page.locator('[aria-label="New note"]').fill(text)
  await press(page, 'Add note')
  await showsNotes(page, [text])
}

async function enter(page, button, email = 'alice@example.com') {
  await press(page, button)
  const fields = { email, password: PASSWORD }
  if (button === 'Sign up') fields.name = 'Alice'
  for (const [name, text] of Object.entries(fields)) await page.locator(`[name=${name}]`).fill(text)
  await press(page, button, '//dialog')
}

test('Firefox: write, sign up, merge a second device and sign out', firefox.needed, async (t) => {
  const visit = async () => (await firefox.newProfile(t))(baseURL)

  const laptop = await visit()
  await write(laptop, 'From the laptop')
  const id = await idOf(laptop)
  await laptop.reload()
  await showsNotes(laptop, ['From the laptop'])
  await enter(laptop, 'Sign up')
  await laptop.locator('::-p-text(Signed in)').wait()
  assert.deepEqual(await idOf(laptop), id)

  const phone = await visit()
  await write(phone, 'From the phone')
  await enter(phone, 'Sign in')
  await press(phone, 'Add to my account')
  await showsNotes(phone, ['From the phone', 'From the laptop'])
  assert.deepEqual(await idOf(phone), id)

  await press(phone, 'Sign out')
  await phone.locator('::-p-text(No notes yet)').wait()
  assert.notDeepEqual(await idOf(phone), id)
})

test(
  'Chromium: Back after a sign-out does not bring the notes back',
  chromium.needed,
  async (t) => {
    const page = await (await chromium.newProfile(t))(baseURL)
    await write(page, 'Private')
    await enter(page, 'Sign up', 'back@example.com')
    await page.locator('::-p-text(You are here as)').wait()
    const id = await idOf(page)

    await visitAndGoBack(page, `${baseURL}/?next`, async () => {
      await press(page, 'Sign out')
      await page.locator('::-p-text(No notes yet)').wait()
    })
    await showsNotes(page, [])
    await eventually(() => textsOf(page, '.badge'), ['On this device'])
    assert.notDeepEqual(await idOf(page), id)
  },
)
