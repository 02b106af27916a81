// What must hold at each moment, and what the model has to remember in order to tell.
import { deriveUserId, mintLocalFirstToken } from 'local-first-identity'
import { APP_ID, ORIGIN } from '../world.mjs'

/** Middleware reads these, so they must arrive as the app gave them. */
const APP_HEADERS = { 'content-language': 'de', 'accept-language': 'de', accept: 'text/plain' }
const NOTES_URL = `${ORIGIN}/notes?sort=new`

export function claimsOf(token) {
  const payload = token?.split('.')[1]
  return payload ? JSON.parse(Buffer.from(payload, 'base64url')) : {}
}

/**
 * A tab's `place` outlives its reloads. There, `seen` is the login that its provider last gave it,
 * and `signedOut` one that it held when a sign-out was completed.
 */
export class Rules {
  /** Of each note, the account that the page showed when it was written, or `null`. */
  authors = new Map()
  personOf = new Map()
  droppedSecrets = []
  discardedIds = new Set()
  /** The ids whose closing has been asked for. */
  closedIds = new Set()

  constructor(model) {
    this.model = model
    this.check = (holds, rule) => model.check(holds, rule)
  }

  follow(tab) {
    const { browser } = tab
    Object.assign(tab, { discarding: 0, mayForce: 0, answers: 0 })
    browser.signOuts ??= new Set()
    let last
    tab.session.subscribe((snapshot) => {
      const { status, id, isLinking } = snapshot
      if (!tab.isClosed)
        this.model.trace(
          tab,
          '  shows',
          status,
          id,
          isLinking ? 'linking' : '',
          snapshot.error?.message ?? '',
        )
      if (tab.isClosed || status === 'loading') return
      this.model.count(isLinking ? 'linking' : status)
      if (tab.discarding > 0) this.model.local?.giveUp(id)
      if (status === 'guest') {
        const mayBeGuest = !browser.openAccount || this.closedIds.has(browser.openAccount)
        this.check(mayBeGuest, 'only a sign-out, a backup or a closing leads to a guest')
      } else if (!isLinking && browser.signOuts.size === 0) browser.openAccount = id
      const wasOpen = last?.status === 'signed-in' && !last.isLinking && last.id === id
      if (wasOpen && status === 'session-ended') this.onSessionEnded(tab, id)
      last = snapshot
    })
  }

  onSessionEnded({ browser, place, hasHadLogin }, id) {
    if (this.closedIds.has(id)) return
    const holdsLogin = place.seen && !place.signedOut && place.seen.sub === this.personOf.get(id)
    // An impersonation and the user's own login replace each other.
    this.check(
      !holdsLogin || browser.hasImpersonation,
      "no tab's lost login ends another tab's session",
    )
    const isSigningOut = [...browser.signOuts].some(({ isUndisturbed }) => isUndisturbed())
    this.check(
      !isSigningOut || !hasHadLogin,
      'no tab shows session-ended in the course of a sign-out',
    )
  }

  onProviderAnswer(tab, login) {
    if (tab.isClosed) return
    tab.place.seen = login
    if (!login) tab.place.signedOut = undefined
    tab.answeredAt = Date.now()
    tab.answers++
    tab.hasHadLogin ||= !!login
  }

  onForcedRefresh(tab, login) {
    this.model.count('forced refresh')
    // The stand-ins' tokens live for 15 minutes, and a watched one is renewed as it runs out.
    const isRunningOut = tab.watcher && !(Date.now() - tab.answeredAt < 14 * 60_000)
    this.check(isRunningOut || tab.mayForce-- > 0, 'a refresh is forced only for a reason')
    this.check(!this.isSignedOut(tab, login), 'no signed-out login is refreshed')
  }

  isSignedOut({ place }, login) {
    return login?.signIn !== undefined && login.signIn === place.signedOut?.signIn
  }

  onSecretDropped(tab, secret) {
    if (!secret) return
    const id = deriveUserId(secret)
    // Any tab may finish the sign-out of another, also of one that is closed by now.
    const gaveItUp = (each) => each.discarding > 0 && (each === tab || each.who()[1] === id)
    if (tab.browser.allTabs.some(gaveItUp)) this.discardedIds.add(id)
    else this.droppedSecrets.push(secret)
  }

  async checkDroppedSecrets() {
    const { auth, now } = this.model.server
    for (const secret of this.droppedSecrets.splice(0)) {
      const { code } = await auth.verify(mintLocalFirstToken(secret, APP_ID, 60, { now: now() }))
      this.check(code === 'revoked', 'a secret is dropped only once it is spent or given up')
    }
  }

  write(tab) {
    const body = `note ${this.authors.size}`
    const { status, id, isLinking } = tab.session.getSnapshot()
    this.authors.set(body, /signed-in|session-ended/.test(status) && !isLinking ? id : null)
    return tab.session.fetch(NOTES_URL, { method: 'POST', body, headers: APP_HEADERS })
  }

  /** Called as a request leaves its tab. Gives the function that checks the server's answer. */
  onRequest(tab, kind, request) {
    const login = claimsOf(request?.headers.get('authorization'))
    const isFromBefore = kind === 'link' && tab.mayBeLinking
    if (kind === 'link') tab.mayBeLinking = false
    this.check(
      isFromBefore || !this.isSignedOut(tab, login),
      'a tab sends nothing as a login that was signed out',
    )
    if (kind === 'api' && request.method === 'POST') {
      const isIntact = Object.entries(APP_HEADERS).every(([name, value]) => {
        return request.headers.get(name) === value && request.url === NOTES_URL
      })
      this.check(isIntact, "the app's headers and address arrive as it gave them")
    }
    const [status, shownId] = tab.who()
    return async (response, body) => {
      if (response.status === 401) tab.mayForce++
      if (body.code ?? body.outcome) this.model.count(body.code ?? body.outcome)
      if (kind !== 'api' || !response.ok) return
      const isShown = body.id === shownId || status === 'loading'
      this.check(isShown, 'a request goes out as the user whom the snapshot shows')
      await this.checkNotes(body)
    }
  }

  async checkNotes({ id, login, notes }) {
    const isSamePerson = !login || (this.personOf.get(id) ?? login) === login
    this.check(isSamePerson, 'an account has one person')
    if (login) this.personOf.set(id, login)
    this.check(new Set(notes).size === notes.length, 'no write is carried out twice')
    for (const author of notes.map((text) => this.authors.get(text)).filter(Boolean)) {
      // A spent guest shows as `session-ended`, and may write as the account that absorbed them.
      const isTheirs = author === id || (await this.model.server.auth.resolveId(author)) === id
      this.check(login && isTheirs, 'what a person wrote while signed in reaches no other')
    }
  }

  onSignIn({ browser }, sub) {
    // Once the same person is back, a tab may as well use the login that it still holds.
    for (const { place } of browser.tabs.filter(Boolean)) {
      if (place.signedOut?.sub === sub) place.signedOut = undefined
    }
    browser.loginChanges = (browser.loginChanges ?? 0) + 1
  }

  /** Runs `call`, which signs out or restores a backup. It never rejects. */
  async duringSignOut(tab, discardSecret, call) {
    const { browser, freezes } = tab
    const { loginChanges } = browser
    const held = browser.tabs.filter(Boolean).map(({ place }) => [place, place.seen])
    const startedAt = Date.now()
    let hasFailed = false
    const signOut = {
      /** After a fault, a long wait or another change of login, a tab may well find its login gone. */
      isUndisturbed: () =>
        !(hasFailed || tab.isClosed || tab.freezes !== freezes || Date.now() - startedAt > 1000) &&
        browser.loginChanges === loginChanges &&
        !browser.hasExpired,
    }
    browser.signOuts.add(signOut)
    browser.openAccount = undefined
    if (discardSecret) tab.discarding++
    if (discardSecret) this.model.local?.giveUp(tab.who()[1])
    try {
      await call()
    } catch ({ code }) {
      // A call that fails or never returns may be finished at any later time, so it stays listed.
      hasFailed = true
      return this.model.count(`leaving refused: ${code}`)
    } finally {
      if (discardSecret) tab.discarding--
    }
    browser.signOuts.delete(signOut)
    if (browser.loginChanges !== loginChanges) return
    // A link whose proof is being signed is as good as on its way.
    for (const each of browser.openPages())
      each.mayBeLinking = each.isFrozen || each.computations > 0
    for (const [place, login] of held) {
      if (place.seen?.signIn === login?.signIn) place.signedOut = login
    }
  }
}
