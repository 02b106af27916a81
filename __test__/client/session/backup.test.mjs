// The orders of events around the backup cookie that a real browser can't be made to keep.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createTabbedBrowser, SDKS } from './tabs.mjs'
import { barrier, createServer, DISCARD, mockClock, ONLINE, rest, until } from './world.mjs'

const DEFAULT_STORES = { store: undefined, storage: undefined }

/** A browser whose guest has a note and a backup, and whose storage has just been purged. */
async function startPurged() {
  const server = createServer({ cookies: { backup: true } })
  const browser = createTabbedBrowser(server, SDKS.cookie)
  const open = () => browser.openTab(DEFAULT_STORES)
  const first = open()
  const { id } = await first.write('before')
  await first.settle()
  await rest()
  first.close()
  browser.secret = null
  browser.stored.clear()
  return { server, browser, open, id }
}

/** A `network` on which the requests for the backup go through `around`. */
const onBackup = (around) => async (kind, run, tab, request) =>
  kind === 'clock' && (await request.clone().text()).includes('readBackup')
    ? around(run, tab)
    : run()

test('a sign-in waits for the backup, so that the new account keeps the id', async (t) => {
  const pass = mockClock(t)
  const { server, browser, open, id } = await startPurged()
  browser.network = onBackup(() => new Response('Unavailable', { status: 503 }))
  const tab = open()
  tab.signIn({ sub: 'alice' })
  assert.deepEqual([await tab.settle(), server.links()], [['loading', null], 0])
  browser.network = ONLINE
  await pass(3)
  assert.deepEqual(await tab.settle(), ['signed-in', id])
})

test("a route that hangs, or a portal's page, costs one try at a time and makes no guest", async (t) => {
  const pass = mockClock(t)
  for (const answer of [() => new Promise(() => {}), () => new Response('<html>Log in</html>')]) {
    const { browser, open, id } = await startPurged()
    let tries = 0
    browser.network = onBackup(() => (tries++, answer()))
    const tab = open()
    await rest()
    if (!tab.session.getSnapshot().error) await pass(5)
    await assert.rejects(tab.write('lost'), { code: 'link-failed' })
    assert.deepEqual([tab.who(), browser.secret, tries], [['loading', null], null, 1])
    browser.network = ONLINE
    await pass(3)
    assert.deepEqual(tab.who(), ['guest', id])
    tab.close()
  }
})

test('a late answer does not bring back a guest whom another tab has discarded', async () => {
  const { browser, open, id } = await startPurged()
  const late = barrier()
  browser.network = onBackup((run) => run().finally(late.wait))
  const slow = open()
  await late.reached
  browser.network = ONLINE
  const quick = open()
  assert.deepEqual(await quick.settle(), ['guest', id])
  await quick.session.signOut(DISCARD)
  late.open()
  assert.deepEqual(await slow.settle(), quick.who())
  assert.notEqual(quick.who()[1], id)
})

test('a user may give up a backup that is out of reach', async () => {
  const { browser, open, id } = await startPurged()
  browser.network = onBackup(() => Promise.reject(new TypeError('Failed to fetch')))
  const tab = open()
  await until(tab.session, ({ error }) => error)
  await tab.session.signOut(DISCARD)
  browser.network = ONLINE
  const [status, next] = await tab.reload().settle()
  assert.ok(status === 'guest' && next !== id)
})

test('a first visit asks for no backup, and a server without the option never sees a secret', async () => {
  const browser = createTabbedBrowser(createServer({ cookies: true }), SDKS.cookie)
  const bodies = []
  browser.network = async (kind, run, tab, request) => {
    if (kind === 'clock') bodies.push(await request.clone().text())
    return run()
  }
  await browser.openTab(DEFAULT_STORES).settle()
  assert.match(bodies.join(), /cookieToken/)
  assert.doesNotMatch(bodies.join(), new RegExp(`backup|${browser.secret}`, 'i'))
})
