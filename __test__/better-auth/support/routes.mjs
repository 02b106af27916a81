// Each route as `(app, browser, email, send)`. `send` makes the one request that takes the proof.
import { newEmail, PASSWORD } from './app.mjs'

export async function followProvider(browser, started) {
  const answer = await fetch(started.body.url, { redirect: 'manual' })
  return browser.get(answer.headers.get('location'))
}

const invite = (path) => (app, browser, email, send) => send(path, { email })

export const ROUTES = {
  'e-mail and password': (app, browser, email, send) =>
    send('/sign-up/email', { email, name: 'Name', password: PASSWORD }),

  async 'e-mail OTP'(app, browser, email, send) {
    await browser.post('/email-otp/send-verification-otp', { email, type: 'sign-in' })
    return send('/sign-in/email-otp', { email, otp: app.inbox.get(email) })
  },

  async phone(app, browser, email, send) {
    const phoneNumber = `555${email.replace(/\D/g, '')}`
    await browser.post('/phone-number/send-otp', { phoneNumber })
    return send('/phone-number/verify', { phoneNumber, code: app.inbox.get(phoneNumber) })
  },

  async 'magic link'(app, browser, email, send) {
    await send('/sign-in/magic-link', { email })
    return browser.get(app.inbox.get(email))
  },

  async 'social by ID token'(app, browser, email, send) {
    const idToken = { token: await app.oauth.idToken(email) }
    return send('/sign-in/social', { provider: 'stand-in', idToken })
  },

  async 'social by redirect'(app, browser, email, send) {
    const body = { provider: 'stand-in', loginHint: email, callbackURL: '/home' }
    return followProvider(browser, await send('/sign-in/social', body))
  },

  'an unknown plugin': invite('/invite/accept'),
  'an unknown plugin that writes to the adapter': invite('/invite/direct'),
  'an unknown plugin that writes in a transaction': invite('/invite/atomic'),
}

/** Takes a route from start to end, by default in a new browser and for a new address. */
export async function enter(app, route, visit = {}) {
  const { email = newEmail(), browser = app.browser(), via = 'post', body, headers } = visit
  const send = (path, fields) => browser[via](path, { ...fields, ...body }, headers)
  const answer = await ROUTES[route](app, browser, email, send)
  return { ...answer, browser, email, userId: await browser.userId() }
}

export const withProof = (proofToken, visit) => ({ ...visit, body: { proofToken } })
