// The notes demo's "Continue on your phone", and its backup cookie.
import assert from 'node:assert/strict'
import { after, test } from 'node:test'
import { inChromium, newProfile, openTab } from '../support/browser.mjs'
import { eventually } from '../support/eventually.mjs'
import {
  dialogOf,
  idOf,
  notesOf,
  photograph,
  press,
  shows,
  startApp,
  write,
} from '../support/notes-page.mjs'

const { baseURL, stop } = await startApp(['--import', 'tsx', 'examples/notes/main.mts'])
after(stop)

const PHONE = { width: 375, height: 667 }
const visit = async (t, url, viewport) => openTab(await newProfile(t, { viewport }), url)

test(
  'a link asks first, opens the same notes once, and they outlive a purge',
  inChromium,
  async (t) => {
    const laptop = await visit(t, baseURL)
    await write(laptop, 'From the laptop')
    const id = await idOf(laptop)
    await press(laptop, 'Continue on your phone')
    await laptop.getByRole('img', { name: 'QR code' }).waitFor()
    const link = await laptop.getByLabel('open this link').inputValue()
    await photograph(laptop, 'pairing-code')

    const phone = await visit(t, link, PHONE)
    await press(phone, 'No, ignore it')
    assert.notEqual(await idOf(phone), id)
    assert.equal(phone.url(), `${baseURL}/`)

    await write(phone, 'From the phone')
    await phone.goto(link)
    const yes = phone.getByRole('button', { name: 'Yes, open my notes here' })
    assert.ok(await yes.isDisabled())
    await photograph(phone, 'pairing-question')
    await phone.getByLabel('Replace the account').check()
    await yes.click()
    await dialogOf(phone).waitFor({ state: 'detached' })
    await eventually(() => notesOf(phone), ['From the laptop'])

    const late = await visit(t, link)
    await press(late, 'Yes, open my notes here')
    await shows(late, 'That link was used already')

    const hasBackup = async () =>
      (await phone.context().cookies()).some(({ value }) => value === id)
    await eventually(hasBackup, true)
    const devTools = await phone.context().newCDPSession(phone)
    await phone.goto(`${baseURL}/icon.svg`)
    const storageTypes = 'local_storage,indexeddb'
    await devTools.send('Storage.clearDataForOrigin', { origin: baseURL, storageTypes })
    assert.equal(await phone.evaluate(() => localStorage.length), 0)
    await phone.goto(baseURL)
    await shows(phone, 'From the laptop')
  },
)
