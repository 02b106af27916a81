// The life of an account in the offline notes app, whichever engine syncs it.
import assert from 'node:assert/strict'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { test } from 'node:test'
import { setTimeout as sleep } from 'node:timers/promises'
import { inChromium, openTab } from '../support/browser.mjs'
import { eventually } from '../support/eventually.mjs'
import {
  deleteAccount,
  enter,
  notesOf,
  PHONE,
  photograph,
  press,
  shows,
  signInAndAnswer,
  startApp,
  write,
} from '../support/notes-page.mjs'
import { newDevice } from './device.mjs'
import { testMishaps } from './mishaps.mjs'

const EMAIL = 'owner@example.com'
const SHORT_TOKEN_SECONDS = 8

/**
 * Gives `start`, for an engine's own tests.
 * @param engine.example its folder in examples/
 * @param engine.prepare takes the test and the app's data folder. It gives `readServer`, which tells what is stored
 * as `{ [owner]: texts }`, and may give the app's `env` and a function to `cleanUp`
 */
export function testLife({ example, skip, prepare }) {
  const options = { skip: skip || inChromium.skip }

  async function start(t, settings, appOptions) {
    const folder = mkdtempSync(join(tmpdir(), 'offline-notes-'))
    const { readServer, env, cleanUp } = await prepare(t, folder)
    const args = ['scripts/run-example.mjs', example]
    const starting = startApp(args, { DATA_DIR: folder, ...env, ...settings }, appOptions)
    t.after(async () => {
      await starting.then(({ stop }) => stop()).finally(cleanUp)
      rmSync(folder, { recursive: true })
    })
    const { baseURL, stop } = await starting
    const sorted = (owners) => Object.entries(owners).map(([id, texts]) => [id, texts.toSorted()])
    const read = async () => Object.fromEntries(sorted(await readServer()))
    const serverHas = (owners) => eventually(read, Object.fromEntries(sorted(owners)))
    return { baseURL, serverHas, stop }
  }

  test('notes follow their user, from a guest to a deleted account', options, async (t) => {
    const { baseURL, serverHas } = await start(t)
    const laptop = await newDevice(t, baseURL, { canSync: false })
    const phone = await newDevice(t, baseURL, { canSync: false, viewport: PHONE })
    const id = await laptop.id()
    const notes = []
    const add = (device, text) => (notes.push(text), write(device.page, text))
    const everyoneHasAll = () =>
      Promise.all([laptop.has(notes), phone.has(notes), serverHas({ [id]: notes })])

    await t.test('a guest writes offline, connects, and signs up', async () => {
      await photograph(laptop.page, 'offline-first-visit')
      await laptop.goOffline()
      await laptop.page.reload()
      await add(laptop, 'Ask the library to hold the atlas until Friday.')
      await eventually(() => laptop.stores(notes[0]), true)
      await laptop.page.reload()
      await laptop.has(notes)
      await photograph(laptop.page, 'offline-guest')

      await laptop.goOnline()
      await laptop.allowSync(true)
      await serverHas({ [id]: notes })
      await enter(laptop.page, 'Sign up', EMAIL)
      await laptop.becomes('Signed in')
      await add(laptop, 'Flatbread: 300 g flour, 200 g yoghurt, salt.')
      await serverHas({ [id]: notes })
      assert.equal(await laptop.id(), id)
    })

    await t.test('a second device writes offline, and signs in before it has synced', async () => {
      const guest = await phone.id()
      await phone.goOffline()
      await add(phone, 'Saturday walk: meet at the north gate at ten.')
      await phone.goOnline()
      await signInAndAnswer(phone.page, EMAIL, 'Add to my account')
      await eventually(phone.id, id)
      // The move must outlast the page.
      await phone.page.reload()
      await phone.allowSync(true)
      await everyoneHasAll()
      await eventually(() => phone.stores(guest), false)
      await laptop.syncBecomes('Synced')
      await photograph(laptop.page, 'offline-signed-in')
    })

    await t.test('an ended session wipes nothing, and syncs after the next sign-in', async () => {
      await phone.allowSync(false)
      await add(phone, 'Written just before the session ended')
      await eventually(() => phone.stores(notes.at(-1)), true)
      await press(laptop.page, 'End my other sessions')
      await shows(laptop.page, 'will ask you to sign in')
      await phone.page.reload()
      await phone.becomes('Session ended')
      await phone.allowSync(true)
      await add(phone, 'Written after it')
      await phone.has(notes)
      await photograph(phone.page, 'offline-session-ended')
      assert.equal((await notesOf(laptop.page)).length, notes.length - 2)

      await enter(phone.page, 'Sign in', EMAIL)
      await everyoneHasAll()
    })

    await t.test('a sign-out wipes the device, also with a second tab open', async () => {
      const tab = await openTab(phone.page.context(), baseURL)
      await shows(tab, notes[0])
      await eventually(() => phone.stores(notes[0]), true)
      await phone.syncBecomes('Synced')
      await press(tab, 'Sign out')
      await Promise.all([shows(tab, 'No notes yet'), shows(phone.page, 'No notes yet')])
      await tab.close()
      for (const text of [id, ...notes]) await eventually(() => phone.stores(text), false)
      await serverHas({ [id]: notes })
    })

    await t.test('a sign-out also wipes a merge that has not synced, once told to', async () => {
      const [guest, unsynced] = [await phone.id(), 'Never sent']
      await phone.allowSync(false)
      await write(phone.page, unsynced)
      await eventually(() => phone.stores(unsynced), true)
      await signInAndAnswer(phone.page, EMAIL, 'Add to my account')
      await eventually(phone.id, id)
      await press(phone.page, 'Sign out')
      await press(phone.page, 'Discard them')
      await phone.becomes('Guest')
      for (const text of [id, guest, unsynced]) await eventually(() => phone.stores(text), false)
      await phone.allowSync(true)
    })

    await t.test("a guest's notes stay out of the account, until its user agrees", async () => {
      const [guest, diary] = [await phone.id(), 'The diary of a guest']
      await write(phone.page, diary)
      await serverHas({ [id]: notes, [guest]: [diary] })
      await signInAndAnswer(phone.page, EMAIL, 'Leave them here')
      await phone.has(notes)
      await phone.syncBecomes('Synced')
      await press(phone.page, 'Sign out')
      await phone.has([diary])
      await serverHas({ [id]: notes, [guest]: [diary] })

      await signInAndAnswer(phone.page, EMAIL, 'Add to my account')
      notes.push(diary)
      await everyoneHasAll()
    })

    await t.test('a deletion wipes the other device, and nothing comes back', async () => {
      await deleteAccount(laptop.page, () => add(phone, 'Written as the account is deleted'))
      await laptop.becomes('Guest')
      for (const device of [laptop, phone]) {
        await device.becomes('Guest')
        await shows(device.page, 'Your account was deleted')
        // The page asks about the last note, unless the server has confirmed it in time.
        const discard = device.page.getByRole('button', { name: 'Discard them' })
        await eventually(async () => {
          if (await discard.isVisible()) await discard.click()
          return device.stores(id)
        }, false)
        await device.has([])
        for (const text of notes) await eventually(() => device.stores(text), false)
      }
      // Once the server has stored this, it has stored all that came before.
      await write(phone.page, 'A new start')
      await serverHas({ [await phone.id()]: ['A new start'] })
    })
  })

  test(
    'a token expires in an outage, and syncing resumes within 5 s of its end',
    options,
    async (t) => {
      const { baseURL, serverHas } = await start(t, { TOKEN_SECONDS: SHORT_TOKEN_SECONDS })
      const device = await newDevice(t, baseURL, { hasClock: true })
      const { page, counts } = device
      await enter(page, 'Sign up', EMAIL)
      await device.becomes('Signed in')
      await write(page, 'Before')
      const id = await device.id()
      await serverHas({ [id]: ['Before'] })

      const before = { ...counts }
      const outage = sleep(10_000)
      await page.context().route('**/api/**', (route) => route.abort())
      await outage
      await device.syncBecomes('Not syncing')
      await write(page, 'During')
      t.diagnostic(
        `In the outage: ${counts.requests - before.requests} requests, ${counts.sockets - before.sockets} sockets`,
      )
      await device.becomes('Signed in')
      await serverHas({ [id]: ['Before'] })

      // The page's clock now moves five seconds and no more, however slow this machine is.
      const isTimed = process.env.REAL_TIME
      if (!isTimed) await page.clock.pauseAt(await page.evaluate(() => Date.now() + 1000))
      await page.context().unrouteAll({ behavior: 'wait' })
      const returned = performance.now()
      for (let step = 0; step < 10 && !isTimed && !(await device.isSynced()); step++) {
        await page.clock.runFor(500)
        // Answers take real time, and an engine may set a timer only once it has one.
        await sleep(500)
      }
      await device.syncBecomes('Synced')
      if (isTimed) t.diagnostic(`Synced after ${Math.round(performance.now() - returned)} ms`)
      await page.clock.resume()
      await serverHas({ [id]: ['Before', 'During'] })
    },
  )

  testMishaps(start, options)
  return start
}
