// The chat's page says what is true, and loses nothing, when the network or the session fails.
import assert from 'node:assert/strict'
import { after, test } from 'node:test'
import { inChromium, openTab } from '../support/browser.mjs'
import { dialogOf, enter, photograph, press, sendForm, shows } from '../support/notes-page.mjs'
import {
  answerTo,
  ask,
  draftOf,
  pageErrors,
  returnTo,
  send,
  showsChats,
  showsMessages,
  startChat,
} from './support.mjs'

const chat = await startChat()
after(async () => {
  await chat.stop()
  assert.deepEqual(pageErrors, [])
})

async function signedUp(t, email, options) {
  const page = await chat.visit(t, options)
  await ask(page, 'mine')
  await enter(page, 'Sign up', email)
  await shows(page, `Signed in as ${email}`)
  return page
}

test(
  'a network cut keeps the page, and a sign-out clears it in each tab',
  inChromium,
  async (t) => {
    const page = await signedUp(t, 'cut@example.com')
    const otherTab = await openTab(page.context(), chat.baseURL)
    await press(otherTab, 'mine')
    await showsMessages(otherTab, ['mine', answerTo('mine')])

    await page.context().setOffline(true)
    await returnTo(otherTab)
    await send(otherTab, 'unsent')
    await shows(otherTab, 'The server can’t be reached')
    await showsChats(otherTab, ['mine'])
    await showsMessages(otherTab, ['mine', answerTo('mine')])
    assert.equal(await draftOf(otherTab).inputValue(), 'unsent')

    await page.context().setOffline(false)
    await press(page, 'Sign out')
    for (const tab of [page, otherTab]) {
      await shows(tab, 'Free messages left: 10')
      await showsChats(tab, [])
      await showsMessages(tab, [])
      assert.equal(await draftOf(tab).inputValue(), '')
      assert.equal(await tab.getByRole('alert').count(), 0)
    }
  },
)

test('a sign-up whose answer is lost asks for a sign-in', inChromium, async (t) => {
  const page = await chat.visit(t)
  await ask(page, 'kept')
  await page.route('**/sign-up/email', async (route, request) => {
    // Not `route.fetch`, which would give the answer's cookies to the browser.
    const headers = await request.allHeaders()
    await fetch(request.url(), { method: 'POST', headers, body: request.postData() })
    await route.abort()
  })
  await press(page, 'Sign up')
  await sendForm(page, 'Sign up', 'lost@example.com')
  await shows(dialogOf(page), 'Your account is ready')
  await sendForm(page, 'Sign in', 'lost@example.com')
  await showsChats(page, ['kept'])
})

test('an ended session asks for a sign-in, and a delayed merge is named', inChromium, async (t) => {
  const page = await signedUp(t, 'ended@example.com')
  await page.context().clearCookies()
  await page.reload()
  await shows(page, 'Sign in to see your chats')
  await press(page, 'Start afresh')
  await ask(page, 'later')

  await page.route('**/api/link*', (route) => route.abort())
  await enter(page, 'Sign in', 'ended@example.com')
  await shows(page, 'Your chats are on their way')
  await showsChats(page, ['later'])
  await page.unroute('**/api/link*')
  await returnTo(page)
  await showsChats(page, ['later', 'mine'])
})

test('a phone fits a long address, and a double click deletes one chat', inChromium, async (t) => {
  const email = `${'long'.repeat(15)}@${'name'.repeat(15)}.example.com`
  const page = await signedUp(t, email, { viewport: { width: 360, height: 640 } })
  await press(page, 'New chat')
  await draftOf(page).fill('w'.repeat(200))
  await draftOf(page).press('Enter')
  await showsChats(page, ['w'.repeat(40), 'mine'])
  await photograph(page, 'chat-long-words')
  for (const button of await page.getByRole('button').all()) {
    assert.ok((await button.boundingBox()).height >= 44, await button.innerText())
  }

  await press(page, `Delete ${'w'.repeat(40)}`)
  await showsChats(page, ['mine'])
  await page.getByLabel('Delete mine').dispatchEvent('click', { detail: 2 })
  await ask(page, 'after')
  await showsChats(page, ['after', 'mine'])
})
