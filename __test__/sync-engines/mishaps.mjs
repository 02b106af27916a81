// The ways in which the offline notes app could lose a note, whichever engine syncs it.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { openTab } from '../support/browser.mjs'
import { eventually } from '../support/eventually.mjs'
import {
  deleteAccount,
  dialogOf,
  enter,
  loseAnswer,
  noteOf,
  PHONE,
  photograph,
  press,
  sendForm,
  shows,
  write,
} from '../support/notes-page.mjs'
import { newDevice } from './device.mjs'

const [OWNER, OTHER] = ['owner@example.com', 'other@example.com']

/** `start` is that of `testLife`. */
export function testMishaps(start, options) {
  test('no mishap loses a note without a question', options, async (t) => {
    const { baseURL, serverHas, stop } = await start(t, {}, { hasTerminal: true })
    const laptop = await newDevice(t, baseURL)
    const phone = await newDevice(t, baseURL, { viewport: PHONE })
    const { page } = phone
    const id = await laptop.id()
    const notes = ['First']

    async function writeUnsynced(text, tab = page) {
      await write(tab, text)
      await eventually(() => phone.stores(text), true)
    }
    async function isAskedAbout(texts) {
      await shows(page, 'Some changes have not synced')
      assert.deepEqual(await page.getByRole('blockquote').allTextContents(), texts)
    }

    await t.test('a sign-up whose answer is lost leads to the sign-in', async () => {
      await write(laptop.page, notes[0])
      await loseAnswer(laptop.page, '**/sign-up/email')
      await press(laptop.page, 'Sign up')
      await sendForm(laptop.page, 'Sign up', OWNER)
      await shows(laptop.page, 'Your account is ready. Sign in')
      await press(dialogOf(laptop.page), 'Sign in')
      await laptop.becomes('Signed in')
      await serverHas({ [id]: notes })
    })

    await t.test('a draft follows its guest into the account', async () => {
      await page.getByLabel('New note').fill('Half a thought')
      await enter(page, 'Sign in', OWNER)
      await phone.has(notes)
      assert.equal(await page.getByLabel('New note').inputValue(), 'Half a thought')
    })

    await t.test('the note of a tab that was closed offline is sent by another', async () => {
      await phone.goOffline()
      const tab = await openTab(page.context(), baseURL)
      notes.push('From the second tab')
      await writeUnsynced(notes.at(-1), tab)
      await tab.close()
      await phone.goOnline()
      await phone.allowSync(true)
      await serverHas({ [id]: notes })
      await phone.has(notes)
      await phone.syncBecomes('Synced')
    })

    await t.test('a sign-out asks, also after a reload, and kept changes sync later', async () => {
      await phone.allowSync(false)
      await press(noteOf(page, notes.shift()), 'Delete')
      notes.push('Kept for later')
      await write(page, notes.at(-1))
      await press(page, 'Sign out')
      await isAskedAbout(['Kept for later'])
      await page.reload()
      await isAskedAbout(['Kept for later'])
      await shows(page, 'deleted only in this browser: 1')
      await photograph(page, 'phone-unsynced')

      // The open question must not hold up the same user in another tab.
      const tab = await openTab(page.context(), baseURL)
      await enter(tab, 'Sign in', OWNER)
      await shows(tab, 'Kept for later')
      await tab.close()
      await phone.allowSync(true)
      await serverHas({ [id]: notes })
      await phone.syncBecomes('Synced')
      assert.equal(await dialogOf(page).count(), 0)
    })

    await t.test('a note of an ended session can move into a new account', async () => {
      await press(laptop.page, 'End my other sessions')
      await phone.becomes('Session ended')
      await page.reload()
      await shows(page, 'New notes stay on this device')
      await writeUnsynced('After the end')
      await press(page, 'Sign in')
      await press(page, 'I am new here')
      await shows(page, 'A new account starts empty')
      await sendForm(page, 'Sign up', OTHER)
      await isAskedAbout(['After the end'])
      await press(page, 'Move them to my notes')
      await phone.has(['After the end'])
      await serverHas({ [id]: notes, [await phone.id()]: ['After the end'] })
      await eventually(() => phone.stores(id), false)
    })

    await t.test('a note that outlasts its account can move to the new guest', async () => {
      await phone.syncBecomes('Synced')
      await phone.allowSync(false)
      await writeUnsynced('Worth keeping')
      await deleteAccount(page)
      await isAskedAbout(['Worth keeping'])
      assert.equal(await page.getByRole('button', { name: 'Keep them' }).count(), 0)
      await page.keyboard.press('Escape')
      await phone.has(['Worth keeping'])
      await phone.allowSync(true)
      await serverHas({ [id]: notes, [await phone.id()]: ['Worth keeping'] })
    })

    await t.test('Ctrl+C keeps all that the page has shown as synced', async () => {
      const guest = await phone.id()
      notes.push('Last')
      await write(laptop.page, 'Last')
      await laptop.syncBecomes('Synced')
      await stop()
      await serverHas({ [id]: notes, [guest]: ['Worth keeping'] })
      await laptop.syncBecomes('Not syncing')
    })
  })
}
