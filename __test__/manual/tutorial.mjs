// Follows the tutorial as it is written, in an empty folder. It installs from the registry, so
// scripts/release/check-install.mjs runs it, with the package in TARBALL.
import assert from 'node:assert/strict'
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { test } from 'node:test'
import { userEnvironment } from '../../scripts/release/installers.mjs'
import { scratchFolder } from '../../scripts/release/scratch.mjs'
import { inChromium, newProfile } from '../support/browser.mjs'
import { samplesIn } from '../support/samples.mjs'
import { listen } from '../support/server.mjs'

const samples = samplesIn('docs/tutorial.md')
const [install, start] = samples.filter(({ language }) => language === 'sh').map(({ code }) => code)
const env = { ...userEnvironment(), NODE_TEST_CONTEXT: undefined }

function buildApp() {
  const parent = scratchFolder()
  const commands = install.replace(/\/path\/to\/\S+\.tgz/, '"$TARBALL"')
  execFileSync('sh', ['-ec', commands], { cwd: parent, env })
  const app = join(parent, /^cd (.+)/m.exec(install)[1])
  for (const { code } of samples.filter(({ language }) => language !== 'sh')) {
    const file = join(app, /^(?:\/\/|<!--) (\S+)/.exec(code)[1])
    mkdirSync(dirname(file), { recursive: true })
    writeFileSync(file, code)
  }
  return app
}

async function startApp(t, cwd) {
  const free = await listen(t)
  await free.stop()
  const server = spawn('sh', ['-ec', start], {
    cwd,
    env: { ...env, PORT: new URL(free.url).port },
    stdio: ['ignore', 'pipe', 'inherit'],
    detached: true,
  })
  const closed = once(server, 'close')
  t.after(() => (server.exitCode === null ? (process.kill(-server.pid), closed) : undefined))
  const announced = new Promise((resolve) =>
    server.stdout.on(
      'data',
      (text) => /Open (\S+)/.test(text) && resolve(/Open (\S+)/.exec(text)[1]),
    ),
  )
  return Promise.race([announced, closed.then(() => undefined)])
}

async function openDevice(t, url) {
  const page = await (await newProfile(t)).newPage()
  await page.goto(url)
  return {
    page,
    /** Waits for this status and these notes, and gives the id. */
    async shows(status, notes) {
      await page.waitForFunction(
        ([status, notes]) =>
          document.querySelector('#who').textContent.startsWith(status) &&
          [...document.querySelectorAll('li')].map((item) => item.textContent).join() ===
            notes.join(),
        [status, notes],
      )
      assert.equal(await page.textContent('#problem'), '')
      return (await page.textContent('#who')).split(' ')[1]
    },
    async write(note) {
      await page.getByPlaceholder('A note').fill(note)
      await page.getByRole('button', { name: 'Add' }).click()
    },
    async enter(name) {
      await page.getByPlaceholder('E-mail').fill('person@example.com')
      await page.getByPlaceholder('Password').fill('a long password')
      await page.getByRole('button', { name }).click()
    },
  }
}

test("the tutorial's app has a guest, a sign-up and a second device", inChromium, async (t) => {
  const url = await startApp(t, buildApp())
  assert.ok(url, 'The server ended before it listened')

  const laptop = await openDevice(t, url)
  const id = await laptop.shows('guest', [])
  assert.match(id, /^[\da-f-]{36}$/)
  await laptop.write('<b>first</b>')
  await laptop.shows('guest', ['<b>first</b>'])
  await laptop.page.reload()
  assert.equal(await laptop.shows('guest', ['<b>first</b>']), id)

  await laptop.enter('Sign up')
  assert.equal(await laptop.shows('signed-in', ['<b>first</b>']), id)

  const phone = await openDevice(t, url)
  const phoneId = await phone.shows('guest', [])
  assert.notEqual(phoneId, id)
  await phone.write('second')
  await phone.shows('guest', ['second'])
  await phone.enter('Sign in')
  assert.equal(await phone.shows('signed-in', ['<b>first</b>', 'second']), id)

  await phone.page.getByRole('button', { name: 'Sign out' }).click()
  assert.ok(![id, phoneId].includes(await phone.shows('guest', [])))
})
