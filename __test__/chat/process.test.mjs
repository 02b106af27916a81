// Starts and stops examples/chat as `npm run demo:chat` does, with its own stand-in model.
import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { test } from 'node:test'
import { promisify } from 'node:util'
import { inChromium } from '../support/browser.mjs'
import { press, shows, startApp } from '../support/notes-page.mjs'
import { DATABASES, messagesOf, SECRET, send, showsMessages, visit } from './support.mjs'

const ARGS = ['--import', 'tsx', 'examples/chat/main.mts']

for (const { name, skip, create } of DATABASES) {
  const options = { skip: skip || inChromium.skip }
  test(`SIGTERM during an answer stops the chat app cleanly, on ${name}`, options, async (t) => {
    const env = { DATABASE_URL: await create(t), BETTER_AUTH_SECRET: SECRET }
    const { baseURL, stop } = await startApp(ARGS, env)
    let page
    try {
      page = await visit(t, baseURL)
      await send(page, 'Hello')
      await shows(page, 'I am a stand-in')
    } finally {
      await stop()
    }
    await page.locator('form[aria-busy=false]').waitFor()
    const shown = await messagesOf(page)
    // A slow machine may let the answer finish first.
    assert.match(shown[1], /(cut short\.\]|have finished\.)$/)
    if (!env.DATABASE_URL) return

    const restarted = await startApp(ARGS, { ...env, PORT: new URL(baseURL).port })
    try {
      await page.reload()
      await press(page, 'Hello')
      await showsMessages(page, shown)
    } finally {
      await restarted.stop()
    }
  })
}

test('with DATABASE_URL, the chat app asks for a secret that lasts', async () => {
  const env = { ...process.env, PORT: '0', DATABASE_URL: 'unused', BETTER_AUTH_SECRET: '' }
  const cwd = new URL('../..', import.meta.url)
  await assert.rejects(promisify(execFile)(process.execPath, ARGS, { cwd, env }), {
    code: 1,
    stderr: /set BETTER_AUTH_SECRET too/,
  })
})
