// The notes demo's main flow in Firefox. __test__/demo has all its flows in Chromium, under Playwright.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { eventually } from '../support/eventually.mjs'
import { PASSWORD, startApp } from '../support/notes-page.mjs'
import { firefox } from '../support/puppeteer.mjs'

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

async function enter(page, button) {
  await press(page, button)
  const fields = { email: 'alice@example.com', password: PASSWORD }
  if (button === 'Sign up') fields.name = 'Alice'
  for (const [name, text] of Object.entries(fields)) await page.locator(`[name=${name}]`).fill(text)
  await press(page, button, '//dialog')
}

test('Firefox: write, sign up, merge a second device and sign out', firefox.needed, async (t) => {
  const { baseURL, stop } = await startApp(['--import', 'tsx', 'examples/notes/main.mts'])
  t.after(stop)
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
