// BetterAuth beside an API whose authenticator has accounts.
import { mintLocalFirstToken } from 'local-first-identity'
import { createAuthenticator, memoryAccounts, providers } from 'local-first-identity/server'
import { newDevice, newEmail, PASSWORD, startApp } from './app.mjs'
import { BASE_URL } from './browser.mjs'
import { enter, withProof } from './routes.mjs'

const APP_ID = 'my-app'

export const VERIFYING = { emailAndPassword: { requireEmailVerification: true } }

/** The methods that `broken` names reject, as when the store's database is down. */
function breakable(store, broken) {
  const method = (name) => [
    name,
    (...values) => (broken.has(name) ? Promise.reject(new Error('down')) : store[name](...values)),
  ]
  return Object.fromEntries(Object.keys(store).map(method))
}

/**
 * `localFirst`, `accounts`, `cookies`, `guests`, `onEvent` and `provider` go to the authenticator,
 * `pluginOptions` to the plugin beside it, and the rest to `startApp`.
 */
export async function startWithAccounts(t, options = {}) {
  const {
    store = memoryAccounts(),
    localFirst,
    accounts,
    cookies,
    guests,
    onEvent,
    provider,
    plugin,
    pluginOptions,
    ...rest
  } = options
  const broken = new Set()
  const merges = []
  const fetch = (url) => app.auth.handler(new Request(url))
  const authenticator = createAuthenticator({
    localFirst: { appId: APP_ID, ...localFirst },
    providers: [providers.betterAuth({ baseURL: rest.baseURL ?? BASE_URL, fetch, ...provider })],
    accounts: {
      store: breakable(store, broken),
      onMerge: async (merge) => void merges.push(merge),
      ...accounts,
    },
    cookies,
    guests,
    onEvent,
  })
  const app = await startApp(t, { ...rest, plugin: plugin ?? { authenticator, ...pluginOptions } })
  await store.migrate()

  const verdict = async (token) => {
    const result = await authenticator.verify(token)
    return result.ok ? result.id : result.code
  }
  const tokenOf = async (browser) => (await browser.get('token')).body.token

  async function link(browser, { secret }) {
    const token = await tokenOf(browser)
    const { iss, sub } = JSON.parse(Buffer.from(token.split('.')[1], 'base64url'))
    const audience = ['link', APP_ID, iss, sub].join('\n')
    return authenticator.link(token, mintLocalFirstToken(secret, audience, 60))
  }

  return {
    ...app,
    authenticator,
    broken,
    merges,
    verdict,
    tokenOf,
    link,
    /** Who the API takes the device's own token for: an id, or a refusal's code. */
    asGuest: ({ secret }) => verdict(mintLocalFirstToken(secret, APP_ID, 60)),
    asUser: async (browser) => verdict(await tokenOf(browser)),
  }
}

/** A new device signs up. With `VERIFYING` and a password, that gives it no session. */
export async function signUp(app, { route = 'e-mail and password', device, ...visit } = {}) {
  device ??= newDevice()
  return { ...device, ...(await enter(app, route, withProof(device.proof(), visit))) }
}

export async function signIn(app, email, password = PASSWORD) {
  const browser = app.browser()
  return { ...(await browser.post('/sign-in/email', { email, password })), browser }
}

/** A user who has a device's id, and whom the account store has never met. */
export async function importUser(app, fields = { password: PASSWORD }) {
  const user = { ...newDevice(), email: newEmail() }
  const data = { id: user.id, emailVerified: true }
  await app.auth.api.createUser({ body: { email: user.email, name: 'Name', data, ...fields } })
  return user
}

export async function signInAdmin(app) {
  const { id, email } = await importUser(app, { password: PASSWORD, role: 'admin' })
  return { ...(await signIn(app, email)).browser, id }
}

/** Gives a function that uses the link which was mailed. */
export async function askForReset(app, email) {
  await app.browser().post('/request-password-reset', { email })
  const token = app.inbox.get(email)
  return (newPassword = 'another long password') =>
    app.browser().post('/reset-password', { token, newPassword })
}
