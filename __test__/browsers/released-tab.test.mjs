// After an app's update, a tab that was opened before it goes on running the last release.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setTimeout as sleep } from 'node:timers/promises'
import { eventually } from '../support/eventually.mjs'
import { chromium } from '../support/puppeteer.mjs'
import { released } from './released.mjs'
import {
  callsOf,
  guestOf,
  notesOf,
  shows,
  signIn,
  signOut,
  signUp,
  startSite,
  visitorOf,
} from './site.mjs'

test('a tab of the last release and a new one follow each other', chromium.needed, async (t) => {
  const site = await startSite(t, { released })
  const openTab = await chromium.newProfile(t)
  const oldTab = await openTab(`${site.url}/released`)
  const id = await guestOf(oldTab)
  await notesOf(oldTab, 'first')
  const newTab = await openTab(site.url)
  await shows(newTab, 'guest', id)

  async function bothShow(status, user, notes) {
    for (const tab of [oldTab, newTab]) {
      await shows(tab, status, user)
      assert.deepEqual(await notesOf(tab), notes)
    }
    await eventually(() => visitorOf(newTab), user)
  }
  const expected = []
  /** Each callback runs once, in either tab. */
  async function isCalled(...calls) {
    expected.push(...calls)
    const sorted = (list) => list.map((call) => JSON.stringify(call)).sort()
    const made = async () => [...(await callsOf(oldTab)), ...(await callsOf(newTab))]
    await eventually(
      async () => sorted((await made()).filter((call) => !call.confirmMerge)),
      sorted(expected),
    )
  }

  await signUp(newTab)
  const notes = ['first']
  for (const [name, tab] of Object.entries({ oldTab, newTab })) {
    await bothShow('signed-in', id, notes)
    await tab.bringToFront()
    await signOut(tab)
    const from = await guestOf(tab)
    await bothShow('guest', from, [])
    await isCalled({ onLeave: { id, reason: 'signed-out' } })

    notes.push(name)
    await notesOf(tab, name)
    await signIn(tab)
    await isCalled({ onMerge: { from, to: id } })
  }
  await bothShow('signed-in', id, notes)
})

test('an old tab makes no new guest when a new tab signs up', chromium.needed, async (t) => {
  const site = await startSite(t, { released })
  const openTab = await chromium.newProfile(t)
  const oldTab = await openTab(`${site.url}/released`)
  const id = await guestOf(oldTab)
  // With slow timers, as in a hidden tab, it still holds the lock under which it made the guest.
  await oldTab.evaluate(() => {
    const { setTimeout } = window
    window.setTimeout = (action, ms) => setTimeout(action, Math.max(ms, 300))
  })
  const newTab = await openTab(site.url)
  await signUp(newTab)
  await shows(oldTab, 'signed-in', id)

  await sleep(1000)
  assert.deepEqual([await callsOf(oldTab), await callsOf(newTab)], [[], []])
})
