// No other tab holds up the one in front, or makes it show something that is not so.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createTabbedBrowser, SDKS } from './tabs.mjs'
import { barrier, mockClock, rest, signedIn } from './world.mjs'

const ALICE = { sub: 'alice' }

async function start(t, sdk = SDKS.cookie) {
  const pass = mockClock(t)
  const { server, id: account } = await signedIn()
  async function wait(seconds) {
    for (let passed = 0; passed < seconds; passed++) await pass(1)
  }
  return { server, account, browser: createTabbedBrowser(server, sdk), wait }
}

/** Alice has signed out, and the tab `other` is in the middle of her `onLeave`. */
async function wipingElsewhere(t) {
  const { browser, account, wait } = await start(t)
  const [wiping, wiped] = [barrier(), []]
  const other = browser.openTab({ onLeave: wiping.wait })
  other.signIn(ALICE)
  await other.settle()
  await other.session.signOut()
  await wiping.reached
  const front = browser.openTab({ onLeave: ({ id }) => wiped.push(id) })
  return { other, front, wiping, wiped, account, wait }
}

test('the tab in front takes a callback over from a frozen one', async (t) => {
  const { other, front, wiping, wiped, account, wait } = await wipingElsewhere(t)
  other.freeze()
  await wait(4)
  assert.deepEqual(wiped, [account])
  front.signIn(ALICE)
  assert.deepEqual(await front.settle(), ['signed-in', account])

  // The late end of the first call does not count as the end of the next one.
  front.hide()
  await front.session.signOut()
  other.thaw()
  other.hide()
  wiping.open()
  await rest()
  other.close()
  await wait(2)
  assert.deepEqual(wiped, [account, account])
})

test('a tab that is only slow keeps its callback, also while it is hidden', async (t) => {
  const { other, wiping, wiped, wait } = await wipingElsewhere(t)
  other.hide()
  await wait(30)
  wiping.open()
  await wait(2)
  assert.deepEqual(wiped, [])
})

test('a frozen tab that was only waiting for the lock does not keep it', async (t) => {
  const { other, front, wiped, account, wait } = await wipingElsewhere(t)
  await rest()
  front.freeze()
  const next = other.reload()
  next.signIn(ALICE)
  await rest()
  assert.equal(next.who()[0], 'loading')
  await wait(4)
  assert.deepEqual(next.who(), ['signed-in', account])
  front.thaw()
  await wait(1)
  assert.deepEqual(wiped, [])
})

test('a question that is open in a hidden or frozen tab is asked in front, and counts once', async (t) => {
  const { browser: first, server, account, wait } = await start(t)
  for (const [browser, leave] of [
    [first, 'hide'],
    [createTabbedBrowser(server, SDKS.cookie), 'freeze'],
  ]) {
    const dialog = barrier()
    const other = browser.openTab({ confirmMerge: () => dialog.wait().then(() => true) })
    const { id: guest } = await other.write(leave)
    other.signIn(ALICE)
    await dialog.reached
    other[leave]()
    const front = browser.openTab({ confirmMerge: () => false })
    await wait(5)
    assert.deepEqual(front.who(), ['signed-in', account], leave)

    other.thaw()
    dialog.open()
    await wait(1)
    assert.deepEqual([other.who(), server.notesOf(guest)], [front.who(), [leave]], leave)
  }
})

test('a tab that sees the login go before the sign-out is stored goes straight to guest', async (t) => {
  const { browser } = await start(t)
  const [first, second] = [browser.openTab(), browser.openTab()]
  first.signIn(ALICE)
  await first.settle()
  await rest()
  const statuses = new Set()
  second.session.subscribe(({ status }) => statuses.add(status))
  const reply = barrier()
  browser.network = (kind, run) => run().finally(() => kind === 'sign-out' && reply.wait())
  const leaving = first.session.signOut()
  await reply.reached
  const token = second.session.getToken()
  await rest()
  reply.open()
  await Promise.all([leaving, token])
  assert.deepEqual([...statuses], ['signed-in', 'guest'])
})

test('if that sign-out then fails, the tab shows that its login has ended', async (t) => {
  const { browser, account } = await start(t)
  const [first, second] = [browser.openTab(), browser.openTab()]
  first.signIn(ALICE)
  await first.settle()
  browser.network = async (kind, run) => {
    const answer = await run()
    if (kind !== 'sign-out') return answer
    await rest()
    throw new TypeError('Failed to fetch')
  }
  await assert.rejects(first.session.signOut(), /Failed to fetch/)
  await rest()
  assert.deepEqual(second.who(), ['session-ended', account])
})
