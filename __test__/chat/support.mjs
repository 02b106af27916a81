// Starts examples/chat in this process with a model that the test controls, and uses its page.
import { EventEmitter, once } from 'node:events'
import { setFlagsFromString } from 'node:v8'
import { register } from 'tsx/esm/api'
import { newProfile, openTab } from '../support/browser.mjs'
import { eventually } from '../support/eventually.mjs'
import { press } from '../support/notes-page.mjs'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'

// Optimising PGlite's WebAssembly costs more than these queries would gain.
setFlagsFromString('--liftoff-only')
register()
const { startChatApp } = await import('../../examples/chat/server.mts')

export const SECRET = 'a secret for these tests, and long enough for BetterAuth'

/** `create` gives the value for DATABASE_URL. */
export const DATABASES = [
  { name: 'the embedded PostgreSQL', skip: false, create: async () => '' },
  {
    name: 'DATABASE_URL',
    skip: needsPostgres.skip,
    create: async (t) => (await createPostgresDatabase(t))().options.connectionString,
  },
]

/** What the model of `startChat` answers. */
export const answerTo = (text, tone = 'plain') => `A ${tone} answer to ${text}`

/** The answer to a message that starts with "slow" stops after its first word, until `finishAnswers`. */
export async function startChat(databaseUrl) {
  const gate = new EventEmitter()
  async function* model(messages, tone, signal) {
    const { text } = messages.at(-1)
    const opened = text.startsWith('slow') && once(gate, 'open', { signal })
    yield 'A '
    await opened
    yield answerTo(text, tone).slice(2)
  }
  let parts
  const onStart = (given) => (parts = given)
  const { baseURL, stop } = await startChatApp({
    port: 0,
    databaseUrl,
    secret: SECRET,
    model,
    onStart,
  })
  parts.app.set('trust proxy', 'loopback')

  let addresses = 0
  /** The header by which a proxy would report a visitor from a network of their own. */
  const newNetwork = () => ({ 'x-forwarded-for': `2001:db8:${++addresses}::1` })
  let stopped
  return {
    baseURL,
    auth: parts.auth,
    newNetwork,
    stop: () => (stopped ??= stop()),
    finishAnswers: () => gate.emit('open'),
    /** The first column of each row. */
    column: async (query, ...values) =>
      (await parts.db.$client.query(query, values)).rows.map((row) => Object.values(row)[0]),
    visit: (t, options) => visit(t, baseURL, { extraHTTPHeaders: newNetwork(), ...options }),
  }
}

export const pageErrors = []

export async function visit(t, url, options) {
  const profile = await newProfile(t, options)
  profile.on('weberror', (error) => pageErrors.push(error.error().message))
  return openTab(profile, url)
}

export const draftOf = (page) => page.getByLabel('Message', { exact: true })

export async function send(page, text) {
  await draftOf(page).fill(text)
  await press(page, 'Send')
}

export async function ask(page, text, tone) {
  await send(page, text)
  await page.getByText(answerTo(text, tone), { exact: true }).waitFor()
  await page.locator('form[aria-busy=false]').waitFor()
}

const trimmed = async (locator) => (await locator.allTextContents()).map((text) => text.trim())

export const messagesOf = (page) => trimmed(page.locator('.message p'))
export const showsMessages = (page, texts) => eventually(() => messagesOf(page), texts)
export const showsChats = (page, titles) =>
  eventually(async () => {
    const hasLoaded = await page.getByRole('button', { name: 'New chat' }).isVisible()
    return hasLoaded && trimmed(page.locator('.chats .title'))
  }, titles)

/** Playwright keeps every tab in focus, so the event has to be made. */
export const returnTo = (page) => page.evaluate(() => window.dispatchEvent(new Event('focus')))
