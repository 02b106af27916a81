// Uses examples/chat as its visitors would, on each of its databases.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { test } from 'node:test'
import { testGuest } from 'local-first-identity/testing'
import { inChromium } from '../support/browser.mjs'
import { eventually } from '../support/eventually.mjs'
import { deleteAccount, enter, photograph, press, shows } from '../support/notes-page.mjs'
import {
  answerTo,
  ask,
  DATABASES,
  draftOf,
  pageErrors,
  returnTo,
  send,
  showsChats,
  showsMessages,
  startChat,
} from './support.mjs'

const EMAIL = 'person@example.com'
const DAY_MS = 24 * 3600 * 1000

for (const { name, skip, create } of DATABASES) {
  test(`the chat app on ${name}`, { skip: skip || inChromium.skip }, async (t) => {
    const chat = await startChat(await create(t))
    try {
      await useChat(t, chat, (title, run) => t.test(`${title}, on ${name}`, run))
    } finally {
      await chat.stop()
    }
  })
}

async function useChat(t, chat, step) {
  const ownerOf = async (title) =>
    (await chat.column('select "userId" from chat where title = $1', title))[0]
  const tablesWithRowsOf = (id) =>
    chat.column(
      `select 'user' from "user" where id = $1 ${['chat', 'message', 'settings', 'usage']
        .map((table) => `union select '${table}' from ${table} where "userId" = $1`)
        .join(' ')} order by 1`,
      id,
    )
  async function post(guest, network, body, chatId = randomUUID()) {
    const headers = { ...guest.headers, ...network, 'content-type': 'application/json' }
    const url = `${chat.baseURL}/api/chats/${chatId}`
    const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify(body) })
    return response.ok ? (await response.text(), 'answered') : (await response.json()).code
  }

  const laptop = await chat.visit(t)
  const phone = await chat.visit(t, { viewport: { width: 360, height: 640 } })
  let accountId, mergedId

  await step('a visitor who only reads costs no row', async () => {
    await shows(laptop, 'Free messages left: 10')
    await shows(laptop, 'stand-in')
    assert.deepEqual(await chat.column('select id from "user"'), [])
  })

  await step('a guest gets ten messages, also if they delete their chat', async () => {
    await ask(laptop, 'gone')
    await press(laptop, 'Delete gone')
    await showsChats(laptop, [])
    for (let count = 2; count <= 10; count++) await ask(laptop, `number ${count}`)
    await shows(laptop, 'You have used your 10 free messages')
    await draftOf(laptop).fill('eleventh')
    assert.equal(await laptop.getByRole('button', { name: 'Send' }).isDisabled(), true)
    accountId = await ownerOf('number 2')
    assert.deepEqual(await chat.column('select id from "user" where "isAnonymous"'), [accountId])
  })

  await step('a sign-up keeps the id, the chat and the draft, and lifts the limit', async () => {
    await enter(laptop, 'Sign up', EMAIL)
    await press(laptop, 'Send')
    await shows(laptop, answerTo('eleventh'))
    await eventually(() => laptop.locator('.message').count(), 20)
    assert.deepEqual(await chat.column('select id from "user" where email = $1', EMAIL), [
      accountId,
    ])
    await laptop.getByLabel('Tone').selectOption('pirate')
    await eventually(() => chat.column('select tone from settings'), ['pirate'])
  })

  await step('a sign-in while an answer streams loses nothing', async () => {
    await phone.getByLabel('Tone').selectOption('plain')
    await eventually(() => chat.column('select tone from settings order by 1'), ['pirate', 'plain'])
    await send(phone, 'slow one')
    await showsMessages(phone, ['slow one', 'A'])
    mergedId = await ownerOf('slow one')
    await draftOf(phone).fill('typed meanwhile')

    await enter(phone, 'Sign in', EMAIL)
    await showsChats(phone, ['slow one', 'number 2'])
    assert.equal(await ownerOf('slow one'), accountId)
    await showsMessages(phone, ['slow one', 'A'])
    chat.finishAnswers()
    await showsMessages(phone, ['slow one', answerTo('slow one')])
    assert.equal(await draftOf(phone).inputValue(), 'typed meanwhile')
    await photograph(phone, 'chat-phone')

    // The answer was stored under the guest's id, after the merge.
    await eventually(() => tablesWithRowsOf(mergedId), ['user'])
    assert.deepEqual(await chat.column('select tone from settings'), ['pirate'])
    await returnTo(laptop)
    await press(laptop, 'slow one')
    await showsMessages(laptop, ['slow one', answerTo('slow one')])
    await photograph(laptop, 'chat')
  })

  await step('a reload while an answer streams loses nothing', async () => {
    await press(laptop, 'New chat')
    await send(laptop, 'slow <b>two</b>')
    await showsMessages(laptop, ['slow <b>two</b>', 'A'])
    await laptop.reload()
    await press(laptop, 'slow <b>two</b>')
    await showsMessages(laptop, ['slow <b>two</b>'])
    chat.finishAnswers()
    await showsMessages(laptop, ['slow <b>two</b>', answerTo('slow <b>two</b>', 'pirate')])
  })

  await step('messages that arrive together do not pass the limit', async () => {
    const [guest, network] = [testGuest(chat.auth), chat.newNetwork()]
    const sent = Array.from({ length: 12 }, () => post(guest, network, { text: 'at once' }))
    assert.deepEqual((await Promise.all(sent)).sort(), [
      ...Array(10).fill('answered'),
      ...Array(2).fill('no-free-messages'),
    ])
  })

  await step("a bad message, or another user's chat, costs nothing", async () => {
    const [guest, network] = [testGuest(chat.auth), chat.newNetwork()]
    for (const text of [undefined, 7, ' \r\n', 'a\0b', 'x'.repeat(2001)]) {
      assert.equal(await post(guest, network, { text }), 'invalid-message')
    }
    const [theirs] = await chat.column(`select id from chat where title = 'slow one'`)
    for (const chatId of [theirs, 'no-uuid']) {
      assert.equal(await post(guest, network, { text: 'Hello' }, chatId), 'no-such-chat')
    }
    const read = await fetch(`${chat.baseURL}/api/chats/${theirs}`, { headers: guest.headers })
    assert.deepEqual(await read.json(), [])
    assert.deepEqual(await tablesWithRowsOf(guest.id), ['user'])
  })

  await step('the sixth new guest of an address is refused, and can sign up', async (t) => {
    const network = chat.newNetwork()
    const guests = Array.from({ length: 5 }, () => testGuest(chat.auth))
    for (const guest of guests) assert.equal(await post(guest, network, { text: 'Hi' }), 'answered')
    const users = await chat.column('select id from "user" order by 1')

    const page = await chat.visit(t, { extraHTTPHeaders: network })
    await send(page, 'sixth')
    await shows(page, 'Too many new guests have come from your network')
    assert.deepEqual(await chat.column('select id from "user" order by 1'), users)
    assert.equal(await post(guests[0], network, { text: 'Still here' }), 'answered')

    await enter(page, 'Sign up', 'sixth@example.com')
    await page.getByRole('alert').waitFor({ state: 'detached' })
    await press(page, 'Send')
    await showsMessages(page, ['sixth', answerTo('sixth')])
  })

  await step('a deleted account leaves no row, and its other device says so', async () => {
    await deleteAccount(laptop)
    await showsChats(laptop, [])
    assert.deepEqual(await tablesWithRowsOf(accountId), [])
    await returnTo(phone)
    await shows(phone, 'Your account was deleted')
    await showsChats(phone, [])
    await showsMessages(phone, [])
    assert.equal(await draftOf(phone).inputValue(), '')
  })

  await step(
    'a guest who is idle for 30 days is deleted, and one who only reads is not',
    async () => {
      await ask(laptop, 'idle')
      await ask(phone, 'reader')
      const [idle, reader] = [await ownerOf('idle'), await ownerOf('reader')]
      await Promise.all([laptop.goto('about:blank'), phone.goto('about:blank')])

      // The clock stays ahead until the app has stopped, since PGlite's timers can't bear a step back.
      const realNow = Date.now
      let days = 29
      t.mock.method(Date, 'now', () => realNow() + days * DAY_MS)
      // The app's own timer may be sweeping too, and then this sweep skips what that one has begun.
      const afterSweep = (read) => () => chat.auth.finishPending().then(read)
      await eventually(
        afterSweep(() => tablesWithRowsOf(mergedId)),
        [],
      )
      assert.equal(await ownerOf('idle'), idle)
      await phone.goto(chat.baseURL)
      await showsChats(phone, ['reader'])

      days = 32
      await eventually(
        afterSweep(() => chat.column('select id from "user" where "isAnonymous"')),
        [reader],
      )
      assert.deepEqual(await tablesWithRowsOf(idle), [])
      assert.deepEqual(await chat.column('select title from chat order by 1'), ['reader', 'sixth'])

      await laptop.goto(chat.baseURL)
      await shows(laptop, 'Free messages left: 10')
      await ask(laptop, 'back again')
      assert.notEqual(await ownerOf('back again'), idle)
    },
  )

  await step('a stop ends an answer that is being written, and says so', async (t) => {
    const page = await chat.visit(t)
    await send(page, 'slow three')
    await showsMessages(page, ['slow three', 'A'])
    await chat.stop()
    await showsMessages(page, ['slow three', 'A [The answer was cut short.]'])
    assert.deepEqual(pageErrors, [])
  })
}
