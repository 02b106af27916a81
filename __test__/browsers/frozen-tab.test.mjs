// Chromium freezes a tab in the background, with whatever locks it holds or has asked for.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { eventually } from '../support/eventually.mjs'
import { chromium, freeze } from '../support/puppeteer.mjs'
import { callsOf, guestOf, shows, signIn, signOut, signUp, startSite, visitorOf } from './site.mjs'

/** Alice has an account from another device. Gives its id, and the way to open a tab on this one. */
async function start(t) {
  const site = await startSite(t)
  const elsewhere = await (await chromium.newProfile(t))(site.url)
  const id = await guestOf(elsewhere)
  await signUp(elsewhere)
  const openTab = await chromium.newProfile(t)
  return { site, id, open: () => openTab(site.url) }
}

const stallCallbacks = (page) => page.evaluate(() => void (window.app.stalls = true))
const begins = (page, name) =>
  eventually(async () => (await callsOf(page)).some((call) => name in call), true)

test('a tab that froze with confirmMerge open holds up no other', chromium.needed, async (t) => {
  const { id, open } = await start(t)
  const other = await open()
  await stallCallbacks(other)
  await signIn(other)
  await begins(other, 'confirmMerge')
  const thaw = await freeze(other)

  await shows(await open(), 'signed-in', id)
  await thaw()
  await shows(other, 'signed-in', id)
})

test('a tab that froze in onLeave holds up no other', chromium.needed, async (t) => {
  const { id, open } = await start(t)
  const other = await open()
  await signIn(other)
  await begins(other, 'onMerge')
  await stallCallbacks(other)
  await signOut(other)
  await begins(other, 'onLeave')
  await freeze(other)

  const front = await open()
  await eventually(() => callsOf(front), [{ onLeave: { id, reason: 'signed-out' } }])
  await signIn(front)
  await shows(front, 'signed-in', id)
})

test('a tab that slept through a sign-out wakes as the new guest', chromium.needed, async (t) => {
  const { id, open } = await start(t)
  const [other, front] = [await open(), await open()]
  await signIn(front)
  await shows(other, 'signed-in', id)
  const thaw = await freeze(other)

  await signOut(front)
  await begins(front, 'onLeave')
  const guest = await guestOf(front)
  await thaw()
  await shows(other, 'guest', guest)
  await eventually(() => visitorOf(other), guest)
  assert.ok(!(await callsOf(other)).some((call) => 'onLeave' in call))
})
