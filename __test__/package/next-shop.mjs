// Drives examples/next-shop in Chromium, outside the checkout. It installs from the registry, so
// scripts/release/check-install.mjs runs it, with the package in TARBALL.
import assert from 'node:assert/strict'
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename, join } from 'node:path'
import { test } from 'node:test'
import { npmInstall, userEnvironment } from '../../scripts/release/installers.mjs'
import { scratchFolder } from '../../scripts/release/scratch.mjs'
import { root } from '../../scripts/run.mjs'
import { inChromium, newProfile, openTab } from '../support/browser.mjs'
import { listen } from '../support/server.mjs'

const LEFT_BY_A_RUN = ['node_modules', '.next', '.data', '.env.local']
const PASSWORD = 'a long password'
const env = { ...userEnvironment(), NODE_TEST_CONTEXT: undefined }

function installShop() {
  const folder = scratchFolder()
  const filter = (path) => !LEFT_BY_A_RUN.includes(basename(path))
  cpSync(join(root, 'examples/next-shop'), folder, { recursive: true, filter })
  npmInstall(folder, ['--ignore-scripts', process.env.TARBALL])
  return folder
}

/** Answers at once, except the request after `hold`, which gives a function that answers it. */
async function startWarehouse(t) {
  let isHolding = false
  const { server, url } = await listen(t, (request, response) => isHolding || response.end())
  async function hold() {
    isHolding = true
    const [, response] = await once(server, 'request', { signal: AbortSignal.timeout(120_000) })
    isHolding = false
    return (status = 200) => response.writeHead(status).end()
  }
  return { url, hold }
}

async function startShop(t, cwd, WAREHOUSE_URL) {
  const free = await listen(t)
  await free.stop()
  const { port: PORT } = new URL(free.url)
  const url = `http://localhost:${PORT}`
  const server = spawn('npm', ['start'], {
    cwd,
    env: { ...env, PORT, WAREHOUSE_URL, WAREHOUSE_TIMEOUT_SECONDS: '600' },
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: true,
  })
  const closed = once(server, 'close')
  let isRunning = true
  void closed.then(() => (isRunning = false))
  // A gentler signal would wait for an action that a failed test has left at the warehouse.
  const stop = () => (isRunning && process.kill(-server.pid, 'SIGKILL'), closed)
  t.after(stop)

  let log = ''
  await new Promise((resolve, reject) => {
    const read = (text) => (log += text).includes('Ready in') && resolve()
    for (const stream of [server.stdout, server.stderr]) stream.on('data', read)
    void closed.then(() => reject(new Error(`The shop did not start:\n${log}`)))
  })
  return { url, stop, log: () => log }
}

const press = (page, name) => page.getByRole('button', { name, exact: true }).click()

/** Fills in the form that has this button, and sends it with the Enter key. */
async function enter(page, button, email, password = PASSWORD) {
  await page.getByRole('heading', { name: /You are a guest|Please sign in/ }).waitFor()
  const submit = page.getByRole('button', { name: button, exact: true })
  if (!(await submit.isVisible())) await press(page, 'I already have an account')
  await submit.waitFor()
  await page.getByLabel('E-mail').fill(email)
  await page.getByLabel('Password').fill(password)
  await page.getByLabel('Password').press('Enter')
}

const alerts = (page) => page.locator('main [role=alert]')
const isAction = (request) => 'next-action' in request.headers()

/** Playwright keeps every tab in focus, so the event has to be made. */
const returnTo = (page) => page.evaluate(() => window.dispatchEvent(new Event('focus')))

async function asksToSignIn(page) {
  await page.getByText('Sign in to see your cart.', { exact: true }).waitFor()
  await page.getByRole('button', { name: 'Sign in', exact: true }).waitFor()
  assert.doesNotMatch(await page.innerText('main'), /is empty|are a guest|another/)
}

/** Waits until the server has rendered this cart for a guest or for that address, and gives the id. */
async function shows(page, who, items) {
  const expected = [who === 'guest' ? 'You are a guest' : `Signed in as ${who}`, items.join()]
  const found = await page
    .waitForFunction(([heading, items]) => {
      const cart = Array.from(document.querySelectorAll('.item'), (item) => item.textContent)
      const isShown = document.body.innerText.includes(heading) && cart.join() === items
      return isShown && document.querySelector('.id code')?.textContent
    }, expected)
    .catch(async () => assert.fail(`Not ${expected}, but:\n${await page.innerText('body')}`))
  return found.jsonValue()
}

async function deleteAccount(page) {
  await page.getByText('Delete the account').click()
  await page.getByLabel('Password').fill(PASSWORD)
  await press(page, 'Delete it, and the cart')
}

test('the Next.js shop', inChromium, async (t) => {
  const folder = installShop()
  const warehouse = await startWarehouse(t)
  const { url, stop, log } = await startShop(t, folder, warehouse.url)

  const pageErrors = []
  async function newDevice(t, options) {
    const profile = await newProfile(t, options)
    profile.on('weberror', (error) => pageErrors.push(error.error().message))
    return profile
  }
  const firstHtml = async (page) => (await page.reload()).text()

  /** Starts to add an item in a new tab. The action is admitted, and writes only after `finish`. */
  async function addSlowly(profile, name) {
    const tab = await openTab(profile, url)
    const held = warehouse.hold()
    await press(tab, `Add ${name}`)
    const release = await held
    return async function finish() {
      release()
      await tab.locator('form[aria-busy=true]').waitFor({ state: 'detached' })
    }
  }

  const email = 'person@example.com'
  const laptop = await openTab(await newDevice(t), url)
  const withoutCookieStore = await newDevice(t)
  await withoutCookieStore.addInitScript(() =>
    Object.defineProperty(window, 'cookieStore', { value: undefined }),
  )
  const phone = await openTab(withoutCookieStore, url)
  const merged = ['4 × Sencha', '1 × Assam', '1 × Mint']
  const withJasmine = ['4 × Sencha', '1 × Assam', '1 × Jasmine', '1 × Mint']
  let id, bystander

  await t.test("a returning guest's first HTML holds their cart", async () => {
    for (const name of ['Sencha', 'Sencha', 'Oolong', 'Assam']) await press(laptop, `Add ${name}`)
    await shows(laptop, 'guest', ['2 × Sencha', '1 × Assam', '1 × Oolong'])
    await press(laptop, 'Remove Oolong')
    id = await shows(laptop, 'guest', ['2 × Sencha', '1 × Assam'])

    const response = await laptop.reload()
    assert.match(await response.text(), /<span class="item">2 × Sencha</)
    assert.match(response.headers()['cache-control'], /private.*no-store/)
    assert.doesNotMatch(await (await fetch(url)).text(), /× Sencha/)
  })

  await t.test('two tabs that add their first item at once lose nothing', async (t) => {
    const profile = await newDevice(t)
    // No cookie can be set until both have clicked.
    let letThrough
    const bothClicked = new Promise((resolve) => (letThrough = resolve))
    await profile.route('**/api/link*', (route) => bothClicked.then(() => route.continue()))
    const tabs = await Promise.all([openTab(profile, url), openTab(profile, url)])
    await Promise.all([press(tabs[0], 'Add Oolong'), press(tabs[1], 'Add Mint')])
    const busy = tabs.map((tab) => tab.locator('form[aria-busy=true]'))
    await Promise.all(busy.map((form) => form.waitFor()))
    letThrough()
    await Promise.all(busy.map((form) => form.waitFor({ state: 'detached' })))

    await tabs[0].reload()
    bystander = await shows(tabs[0], 'guest', ['1 × Oolong', '1 × Mint'])
  })

  await t.test('a sign-up keeps the id and the cart', async () => {
    await enter(laptop, 'Sign up', email)
    assert.equal(await shows(laptop, email, ['2 × Sencha', '1 × Assam']), id)
    assert.match(await firstHtml(laptop), /<span class="item">2 × Sencha</)
  })

  await t.test('a page that rendered the right user is not rendered again', async (t) => {
    const guest = await openTab(await newDevice(t), url)
    await shows(guest, 'guest', [])
    for (const page of [guest, laptop]) {
      const refreshes = []
      await page.goto('about:blank')
      page.on('request', (request) => request.headers().rsc && refreshes.push(request.url()))
      await page.goto(url)
      // Next.js runs refreshes and actions in turn, so a refresh on load would come before these end.
      await press(page, 'Add Jasmine')
      await press(page, 'Remove Jasmine')
      await page.locator('.item', { hasText: 'Jasmine' }).waitFor({ state: 'detached' })
      assert.deepEqual(refreshes, [])
    }
  })

  await t.test('a wrong password is named, and the guest keeps their cart', async () => {
    for (const name of ['Sencha', 'Mint']) await press(phone, `Add ${name}`)
    const guest = await shows(phone, 'guest', ['1 × Sencha', '1 × Mint'])
    assert.notEqual(guest, id)
    await enter(phone, 'Sign in', email, 'another password')
    await phone.getByText('The e-mail address or the password is wrong.').waitFor()
    assert.equal(await shows(phone, 'guest', ['1 × Sencha', '1 × Mint']), guest)
  })

  await t.test('a second device merges, and so does its action that writes later', async () => {
    const finish = await addSlowly(phone.context(), 'Sencha')
    await enter(phone, 'Sign in', email)
    assert.equal(await shows(phone, email, ['3 × Sencha', '1 × Assam', '1 × Mint']), id)
    await finish()
    await laptop.reload()
    assert.equal(await shows(laptop, email, merged), id)
  })

  await t.test('a sign-out leaves a new guest at once, in every tab', async () => {
    const [, otherTab] = phone.context().pages()
    await otherTab.reload()
    await shows(otherTab, email, merged)
    await press(phone, 'Sign out')
    await phone.getByText('You are a guest').waitFor()
    await press(phone, 'Add Jasmine')
    const guest = await shows(phone, 'guest', ['1 × Jasmine'])
    assert.notEqual(guest, id)
    await otherTab.locator('.id', { hasText: guest }).waitFor()
    assert.doesNotMatch(await firstHtml(otherTab), /× Sencha/)
  })

  await t.test('a merge that an outage has delayed shows when it has finished', async () => {
    await phone.context().pages()[1].close()
    await phone.route('**/api/link*', (route) => route.abort())
    await enter(phone, 'Sign in', email)
    await shows(phone, email, merged)
    // By then the page has stopped waiting for the link.
    const isLink = (request) => request.method() === 'POST' && request.url().includes('/api/link')
    for (let tries = 0; tries < 2; tries++) await phone.waitForEvent('requestfailed', isLink)
    const promise = phone.getByText('What you added as a guest is safe')
    await promise.waitFor()
    await phone.unroute('**/api/link*')
    await shows(phone, email, withJasmine)
    await promise.waitFor({ state: 'detached' })
  })

  await t.test(
    'an open tab shows the present cart and total when the shopper returns',
    async () => {
      await returnTo(laptop)
      await shows(laptop, email, withJasmine)
      assert.match(await laptop.innerText('.total'), /\$62\.60/)
    },
  )

  await t.test('a network cut leaves the cart on the page, and is named plainly', async () => {
    await laptop.context().setOffline(true)
    await Promise.all([laptop.waitForEvent('requestfailed', isAction), returnTo(laptop)])
    await press(laptop, 'Remove Mint')
    assert.match(await alerts(laptop).innerText(), /^That did not work\. Check your connection/)
    await shows(laptop, email, withJasmine)
    await laptop.context().setOffline(false)
  })

  await t.test('an ended session asks for a sign-in, and shows no empty cart', async () => {
    await laptop.context().clearCookies({ name: /session_token/ })
    await returnTo(laptop)
    await asksToSignIn(laptop)
    assert.doesNotMatch(await firstHtml(laptop), /cart is empty|<h2>You are a guest/)
    await asksToSignIn(laptop)
    await enter(laptop, 'Sign in', email)
    assert.equal(await shows(laptop, email, withJasmine), id)
  })

  await t.test('a shopper whose session has ended can start afresh', async (t) => {
    const page = await openTab(await newDevice(t), url)
    await enter(page, 'Sign in', email)
    await shows(page, email, withJasmine)
    await page.getByText('Loading your cart').waitFor({ state: 'detached' })
    await page.context().clearCookies({ name: /session_token/ })
    await page.reload()
    await press(page, 'Start afresh')
    assert.notEqual(await shows(page, 'guest', []), id)
  })

  for (const how of ['at once', 'after a reload']) {
    await t.test(`a sign-up whose answer is lost asks for a sign-in, ${how}`, async (t) => {
      const address = `lost-${how.length}@example.com`
      const page = await openTab(await newDevice(t), url)
      await press(page, 'Add Assam')
      const guest = await shows(page, 'guest', ['1 × Assam'])
      await page.route(`${url}/`, async (route, request) => {
        if (!request.postData()?.includes(address)) return route.continue()
        // Not `route.fetch`, which would give the answer's cookies to the browser.
        const headers = await request.allHeaders()
        await (await fetch(url, { method: 'POST', headers, body: request.postData() })).text()
        if (how === 'after a reload') await page.reload()
        await route.abort()
      })
      await enter(page, 'Sign up', address)
      await asksToSignIn(page)
      await page.unrouteAll({ behavior: 'wait' })
      await enter(page, 'Sign in', address)
      assert.equal(await shows(page, address, ['1 × Assam']), guest)
      await deleteAccount(page)
      await shows(page, 'guest', [])
    })
  }

  await t.test('on a phone', async (t) => {
    const address = `${'long'.repeat(15)}@${'name'.repeat(15)}.example.com`
    const viewport = { width: 360, height: 640 }
    const page = await openTab(await newDevice(t, { viewport }), url)

    await t.test('Add confirms itself, and a double click removes one line', async () => {
      await press(page, 'Add Sencha')
      await page.locator('.shelf li', { hasText: 'Sencha' }).getByText('1 in your cart').waitFor()
      await press(page, 'Add Assam')
      await shows(page, 'guest', ['1 × Sencha', '1 × Assam'])
      await press(page, 'Remove Sencha')
      await shows(page, 'guest', ['1 × Assam'])
      await page.getByLabel('Remove Assam').dispatchEvent('click', { detail: 2 })
      await press(page, 'Add Mint')
      await shows(page, 'guest', ['1 × Assam', '1 × Mint'])
    })

    await t.test('a bad or taken address is named in plain words', async () => {
      await enter(page, 'Sign up', 'person@example')
      await page.getByText('Check the e-mail address.', { exact: true }).waitFor()
      await enter(page, 'Sign up', email)
      await page.getByText('This address has an account already. Sign in with it.').waitFor()
    })

    await t.test('a long address fits, and each button is large enough to tap', async () => {
      await enter(page, 'Sign up', address)
      await shows(page, address, ['1 × Assam', '1 × Mint'])
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), viewport.width)
      for (const button of await page.getByRole('button').all()) {
        assert.ok((await button.boundingBox()).height >= 44, await button.innerText())
      }
    })

    await t.test(
      'a warehouse that fails is named, and one that hangs blocks no sign-out',
      async () => {
        const failing = warehouse.hold()
        await press(page, 'Add Oolong')
        ;(await failing)(502)
        assert.match(await alerts(page).innerText(), /^We could not check our stock/)

        const hanging = warehouse.hold()
        await press(page, 'Add Rooibos')
        const answer = await hanging
        await press(page, 'Sign out')
        await shows(page, 'guest', [])
        assert.equal(await alerts(page).count(), 0)
        answer(502)

        await enter(page, 'Sign in', address)
        await deleteAccount(page)
        await shows(page, 'guest', [])
      },
    )
  })

  await t.test(
    'deleting the account leaves a new guest on each device, and tells the others',
    async (t) => {
      const tablet = await openTab(await newDevice(t), url)
      await enter(tablet, 'Sign in', email)
      await shows(tablet, email, withJasmine)
      await tablet.getByText('Loading your cart').waitFor({ state: 'detached' })
      const finish = await addSlowly(phone.context(), 'Rooibos')
      await deleteAccount(laptop)
      assert.notEqual(await shows(laptop, 'guest', []), id)
      await finish()
      // The phone finds out in the tab of that action, and the tablet from a refused one.
      await press(tablet, 'Remove Mint')
      for (const page of [...phone.context().pages(), tablet]) {
        await page.getByText('Your account was deleted.').waitFor()
        assert.notEqual(await shows(page, 'guest', []), id)
        assert.equal(await alerts(page).count(), 0)
      }
      assert.doesNotMatch(await firstHtml(phone), /× Sencha/)
    },
  )

  await t.test('neither the pages nor the server have a complaint', () => {
    assert.deepEqual(pageErrors, [])
    const complaints = log().match(/^.*(warn|error|⚠|⨯|local-first-identity:).*/gim) ?? []
    // Next.js asks for a build cache wherever it takes the machine for a CI host.
    const expected = /Invalid password|No build cache found/
    assert.deepEqual(
      complaints.filter((line) => !expected.test(line)),
      [],
    )
  })

  await t.test('no item of the account is left, and its closing survives a push', async (t) => {
    await stop()
    const pushed = execFileSync('npx', ['drizzle-kit', 'push'], { cwd: folder, env })
    assert.match(String(pushed), /No changes detected/)
    const { PGlite } = createRequire(join(folder, 'package.json'))('@electric-sql/pglite')
    const db = await PGlite.create(join(folder, '.data'))
    t.after(() => db.close())
    const { rows } = await db.query('select distinct owner from cart_items')
    assert.deepEqual(rows, [{ owner: bystander }])
    const kept = await db.query('select from local_first_accounts where strpos(name, $1) > 0', [id])
    assert.notEqual(kept.rows.length, 0)
  })
})
