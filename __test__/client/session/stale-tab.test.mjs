// Each tab has its own copy of localStorage, which another tab's write reaches late.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createTabbedBrowser, SDKS } from './tabs.mjs'
import { barrier, mockClock, rest, signedIn, untilTrue } from './world.mjs'

const ALICE = { sub: 'alice' }

/** Two tabs of a guest. In `stale`, Bob's `onLeave` is running, and its end will be a write. */
async function twoTabs(t, more) {
  const pass = mockClock(t)
  const { server, id: account } = await signedIn()
  const browser = createTabbedBrowser(server, SDKS.cookie)
  const wiping = barrier()
  const onLeave = ({ id }) => id === account || wiping.wait()
  const options = { onLeave, ...more }
  const stale = browser.openTab(options)
  stale.signIn({ sub: 'bob' })
  await stale.settle()
  await stale.session.signOut()
  await wiping.reached
  const tab = browser.openTab(options)
  const [, guest] = await tab.settle()

  /** `stale` writes before it has seen what `action` has stored. */
  async function race(action) {
    await rest()
    stale.staleCopy = { secret: browser.secret, stored: new Map(browser.stored) }
    const { notify } = stale
    stale.notify = () => {}
    await action()
    wiping.open()
    await pass(1)
    Object.assign(stale, { staleCopy: undefined, notify })
    for (const each of [stale, tab]) each.listeners.storage()
    for (let seconds = 0; seconds < 3; seconds++) await pass(1)
  }
  const signIn = () => (tab.signIn(ALICE), tab.settle())
  return { tab, stale, guest, account, race, signIn, pass }
}

test('a tab that is behind does not write over a waiting onMerge', async (t) => {
  const merged = []
  let isBusy = true
  const onMerge = (call) => (isBusy ? assert.fail('The database is busy') : merged.push(call))
  const { tab, guest, account, race, signIn, pass } = await twoTabs(t, { onMerge })
  await race(signIn)
  isBusy = false
  await tab.reload().settle()
  await pass(1)
  assert.deepEqual(merged, [{ from: guest, to: account }])
})

test('a record that is back as it was holds up no other tab', async (t) => {
  mockClock(t)
  const browser = createTabbedBrowser((await signedIn()).server, SDKS.cookie)
  const first = browser.openTab()
  first.signIn(ALICE)
  await first.settle()
  browser.signOutFault = 'fails'
  await assert.rejects(first.session.signOut(), /The provider is away/)
  browser.signOutFault = undefined
  void browser.openTab().session.signOut()
  await untilTrue(() => first.who()[0] === 'guest')
})

test('a tab that is behind does not write over a sign-out', async (t) => {
  const { tab, stale, race, signIn } = await twoTabs(t)
  await signIn()
  await race(() => tab.session.signOut())
  assert.deepEqual([tab.who()[0], stale.who()], ['guest', tab.who()])
})

test('a tab that is behind does not write over the answer that set a guest aside', async (t) => {
  const confirmMerge = t.mock.fn(() => false)
  const { tab, account, race, signIn } = await twoTabs(t, { confirmMerge })
  await race(signIn)
  assert.deepEqual([tab.who(), confirmMerge.mock.callCount()], [['signed-in', account], 1])
})

test('a tab that is suspended as it writes holds the others up for seconds only', async (t) => {
  const pass = mockClock(t)
  const browser = createTabbedBrowser((await signedIn()).server, { isSilent: true })
  const [suspended, tab] = [browser.openTab(), browser.openTab()]
  await Promise.all([suspended.settle(), tab.settle()])
  browser.beforeWrite = (writer) => void (writer.isClosed ||= writer === suspended)
  suspended.holdsLocks = true
  void suspended.session.signOut({ discardSecret: true })
  await rest()

  tab.signIn(ALICE)
  void tab.settle()
  await pass(1)
  assert.equal(tab.who()[0], 'guest')
  for (let steps = 0; steps < 100; steps++) await pass(0.1)
  assert.equal(tab.who()[0], 'signed-in')
})
