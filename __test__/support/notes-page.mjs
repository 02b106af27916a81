// Starts one of the notes apps in examples/, and uses its page as a visitor would.
import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { createInterface } from 'node:readline'

export const PASSWORD = 'correct horse battery staple'

/**
 * Runs Node with `args` in the checkout, until the app says where it is. With `hasTerminal`, it
 * gets a process group of its own, and `stop` signals all of that, as Ctrl+C does.
 */
export async function startApp(args, env, { hasTerminal = false } = {}) {
  const app = spawn(process.execPath, args, {
    cwd: join(import.meta.dirname, '../..'),
    env: { ...process.env, PORT: '0', ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
    detached: hasTerminal,
  })
  const ended = once(app, 'exit')
  async function stop() {
    if (hasTerminal && app.exitCode === null) process.kill(-app.pid, 'SIGINT')
    else app.kill('SIGTERM')
    assert.deepEqual(await ended, [0, null], 'The app did not stop cleanly')
  }
  for await (const line of createInterface(app.stdout)) {
    const [, baseURL] = /^\w+ is at (\S+)/.exec(line) ?? []
    if (baseURL) return { baseURL, stop }
  }
  assert.fail('The app did not start')
}

export const DESKTOP = { width: 1040, height: 660 }
export const PHONE = { width: 375, height: 667 }

export const press = (scope, name) => scope.getByRole('button', { name, exact: true }).click()
export const dialogOf = (page) => page.getByRole('dialog')
export const noteOf = (page, text) => page.getByRole('article').filter({ hasText: text })
export const idOf = (page) => page.getByTestId('user-id').textContent()
export const shows = (scope, text) => scope.getByText(text).first().waitFor()
export const notesOf = (page) => page.locator('.note-text').allTextContents()

/**
 * With SCREENSHOTS set to a folder, saves a picture there. Also checks that nothing sticks out
 * sideways, of the page, a dialog or a column of the phrase, and that a phone's buttons fit a finger.
 */
export async function photograph(page, name) {
  const tooWide = await page.evaluate(() =>
    [...document.querySelectorAll('html, dialog, .phrase, .phrase li')]
      .filter((element) => element.scrollWidth > element.clientWidth)
      .map((element) => element.localName),
  )
  assert.deepEqual(tooWide, [], name)
  const tooSmall = await page.evaluate(() =>
    [...document.querySelectorAll('button, a')]
      .filter(({ offsetHeight }) => innerWidth < 500 && offsetHeight > 0 && offsetHeight < 44)
      .map(({ textContent }) => textContent),
  )
  assert.deepEqual(tooSmall, [], name)
  const { SCREENSHOTS: folder } = process.env
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`) })
}

export async function write(page, text) {
  await page.getByLabel('New note').fill(text)
  await press(page, 'Add note')
  await noteOf(page, text.split('\n')[0]).waitFor()
}

export async function sendForm(page, button, email, name = 'Example User') {
  if (button === 'Sign up') await page.getByLabel('Name').fill(name)
  await page.getByLabel('E-mail').fill(email)
  await page.getByLabel('Password').fill(PASSWORD)
  await press(dialogOf(page), button)
}

export async function enter(page, button, email, name) {
  await press(page, button)
  await sendForm(page, button, email, name)
  await dialogOf(page).waitFor({ state: 'detached' })
}

/** Signs in where a guest has notes, and answers the question about them. */
export async function signInAndAnswer(page, email, answer) {
  await press(page, 'Sign in')
  await sendForm(page, 'Sign in', email)
  await shows(page, 'Are these notes yours?')
  await photograph(page, 'merge-question')
  await press(page, answer)
  await page.waitForFunction(() => !document.querySelector('dialog'))
}

/** `lastThing` runs just before the last click. */
export async function deleteAccount(page, lastThing) {
  await press(page, 'Delete my account')
  await page.getByLabel('Password').fill(PASSWORD)
  await lastThing?.()
  await press(page, 'Delete for good')
}

/** The next request to `url` reaches the server, but neither its answer nor its cookies come back. */
export const loseAnswer = (page, url) =>
  page.route(
    url,
    async (route) => {
      const request = route.request()
      const { origin, 'content-type': type } = await request.allHeaders()
      const headers = { origin, 'content-type': type }
      await fetch(request.url(), { method: request.method(), headers, body: request.postData() })
      await route.abort()
    },
    { times: 1 },
  )
