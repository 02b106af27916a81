// Three browsers and two people. Calls overlap: each trip over the network waits in `trips` until
// a step lets it arrive, and again until one lets its reply return.
import assert from 'node:assert/strict'
import { deriveUserId } from 'local-first-identity'
import { LocalData } from './model-local-data.mjs'
import { createTabbedBrowser, SDKS } from './tabs.mjs'
import { createServer, rest } from './world.mjs'

export const PEOPLE = ['alice', 'bob']
// Longer than any deadline or back-off of the session.
const LONG_WAIT_MS = 61_000
const STEP_MS = 150

export class Model {
  trips = []
  /** What broke a rule. It is collected, since the session swallows what its callbacks throw. */
  faults = []
  /** Of each note, the `account` that the page showed when it was written, if any. */
  authors = new Map()
  personOf = new Map()
  backups = []
  discardedIds = new Set()

  /** `tally` counts what the runs have reached. */
  constructor({ skew, sdk, hasLocalData, timers, tally }) {
    this.timers = timers
    this.sdk = SDKS[sdk]
    this.count = (name) => void (tally[name] = (tally[name] ?? 0) + 1)
    this.server = createServer({ skew })
    this.local = hasLocalData ? new LocalData(this) : undefined
    this.server.beforeMerge = (merge) => {
      this.local?.checkAgreed(merge)
      this.count(this.failsMerge ? 'failed merge' : 'merge')
      if (this.failsMerge) throw new Error('The database is away')
    }
    this.browsers = [0, 1, 2].map(() => this.newBrowser())
  }

  check(holds, rule) {
    if (!holds) this.faults.push(rule)
  }

  newBrowser() {
    const browser = createTabbedBrowser(this.server, this.sdk)
    return Object.assign(browser, {
      tabs: [],
      allTabs: [],
      leaving: 0,
      lose: [],
      network: (kind, run, tab, request) => this.travel(browser, kind, run, tab, request),
      later: (work) => void this.leg(work),
      beforeWrite: (tab) => {
        if (tab.writesLeft-- !== 0) return
        this.count('crash between writes')
        tab.close()
      },
      onDrop: (secret, tab) => {
        const id = secret && deriveUserId(secret)
        // Any tab may finish the sign-out of another, also of one that is closed by now.
        const gaveItUp = (each) => each.discarding > 0 && (each === tab || each.who()[1] === id)
        if (id && browser.allTabs.some(gaveItUp)) this.discardedIds.add(id)
      },
      onAnswer: ({ place }, login) => {
        place.seen = login
        if (!login) place.signedOut = undefined
      },
      onForce: (tab, login) => {
        this.count('forced refresh')
        this.check(tab.mayForce-- > 0, 'a refresh is forced only after a 401 or on request')
        this.check(!login || login !== tab.place.signedOut, 'no signed-out login is refreshed')
      },
    })
  }

  /** The tab in this place, opened anew if it was closed. */
  tab(browser, place) {
    const last = browser.tabs[place]
    if (last?.isClosed === false) return last
    const callbacks = this.local?.callbacks(browser, () => tab)
    const tab = Object.assign(browser.openTab(callbacks, last?.place), {
      discarding: 0,
      mayForce: 0,
    })
    browser.allTabs.push(tab)
    tab.session.subscribe(({ status, id, isLinking }) => {
      if (tab.isClosed || status === 'loading') return
      this.count(isLinking ? 'linking' : status)
      if (tab.discarding > 0) this.local?.giveUp(id)
      if (status === 'guest') this.check(!browser.isHeld, 'only signOut and restore lead to guest')
      else if (!isLinking) browser.isHeld ||= browser.leaving === 0
    })
    return (browser.tabs[place] = tab)
  }

  leg(work) {
    return new Promise((resolve, reject) =>
      this.trips.push(() => Promise.resolve().then(work).then(resolve, reject)),
    )
  }

  async travel(browser, kind, run, tab, request) {
    const { signIn } = claimsIn(request)
    const isSignedOut = signIn !== undefined && signIn === tab.place.signedOut?.signIn
    this.check(!isSignedOut, 'a tab sends nothing as a login that was signed out')
    const [status, shownId] = tab.who()
    const answer = await this.leg(async () => {
      if (browser.isOffline) return undefined
      const value = await run()
      if (value?.status === 401) tab.mayForce++
      if (value instanceof Response) await this.inspect(kind, value.clone(), shownId, status)
      return { value }
    })
    await this.leg(() => {})
    const isLost = answer && browser.lose.includes(kind)
    if (isLost) {
      this.count(`lost ${kind} reply`)
      browser.lose = []
    }
    if (!answer || isLost) throw new TypeError('Failed to fetch')
    return answer.value
  }

  async inspect(kind, response, shownId, status) {
    const { id, login, notes, code, outcome } = await response.json()
    if (code ?? outcome) this.count(code ?? outcome)
    if (kind !== 'api' || !response.ok) return
    const isShown = id === shownId || status === 'loading'
    this.check(isShown, 'a request goes out as the user whom the snapshot shows')
    this.check(!login || (this.personOf.get(id) ?? login) === login, 'an account has one person')
    if (login) this.personOf.set(id, login)
    for (const text of notes) {
      const author = this.authors.get(text)
      // A spent guest shows as `session-ended`, and may write as the account that absorbed them.
      const isTheirs =
        !author?.account ||
        (login &&
          (author.account === id || (await this.server.auth.resolveId(author.account)) === id))
      this.check(isTheirs, 'what a person wrote while signed in reaches no other')
    }
  }

  /** Lets trips advance: one leg for each of `picks`, or with none given until all have ended. */
  async advance(picks) {
    for (let legs = 0; ; legs++) {
      await rest()
      if (this.trips.length === 0) {
        // A lock lingers for a moment.
        this.timers.tick(STEP_MS)
        await rest()
      }
      if (this.trips.length === 0 || legs === picks?.length) return
      assert.ok(legs < 2000, 'the sessions come to rest')
      await this.trips.splice((picks?.[legs] ?? 0) % this.trips.length, 1)[0]()
    }
  }

  write(tab) {
    const text = `note ${this.authors.size}`
    const { status, id, isLinking } = tab.session.getSnapshot()
    const isAccount = /signed-in|session-ended/.test(status) && !isLinking
    this.authors.set(text, { account: isAccount ? id : null })
    tab.write(text).catch(({ code }) => this.count(`write refused: ${code}`))
  }

  signIn(browser, tab, claims) {
    // Once the same person is back, a tab may as well use the login that it still holds.
    for (const { place } of browser.tabs.filter(Boolean)) {
      if (place.signedOut?.sub === claims.sub) place.signedOut = undefined
    }
    browser.lastSignIn = {}
    tab.signIn(claims)
  }

  leave(browser, tab, discardSecret, call) {
    const { lastSignIn } = browser
    const held = browser.tabs.filter(Boolean).map(({ place }) => [place, place.seen])
    browser.leaving++
    browser.isHeld = false
    if (discardSecret) tab.discarding++
    if (discardSecret) this.local?.giveUp(tab.who()[1])
    // A call that fails or never returns may be finished at any later time.
    return call({ discardSecret })
      .then(
        () => {
          browser.leaving--
          if (browser.lastSignIn !== lastSignIn) return
          for (const [place, login] of held) if (place.seen === login) place.signedOut = login
        },
        ({ code }) => this.count(`leaving refused: ${code}`),
      )
      .finally(() => discardSecret && tab.discarding--)
  }

  async wait() {
    await this.advance()
    this.timers.tick(LONG_WAIT_MS)
    await this.advance()
  }

  async run({ action, browser: index, place, person, flag, number, picks }) {
    const browser = this.browsers[index]
    const tab = this.tab(browser, place)
    const { session } = tab
    const actions = {
      write: () => this.write(tab),
      read: () => void tab.read().catch(() => {}),
      jot: () => this.local?.jot(browser, tab),
      refresh: () => (tab.mayForce++, void session.getToken({ refresh: true }).catch(() => {})),
      // The first sign-in of a person is their sign-up.
      signIn: () => this.signIn(browser, tab, { sub: person }),
      impersonate: () => this.signIn(browser, tab, { sub: person, act: { sub: 'admin' } }),
      expire: () => tab.expire(),
      signOut: () => void this.leave(browser, tab, flag && number === 0, session.signOut),
      backUp: () => session.getSnapshot().secret && this.backups.push(session.getSnapshot().secret),
      restore: () => {
        const secret = this.backups[number % this.backups.length]
        if (secret)
          void this.leave(browser, tab, flag, (options) => session.restore(secret, options))
      },
      reload: () => (tab.close(), this.tab(browser, place)),
      close: () => (tab.close(), (browser.tabs[place] = undefined)),
      crashLater: () => void (tab.writesLeft = number),
      setOffline: () => void (browser.isOffline = flag && number < 2),
      loseReply: () => void (browser.lose = [['link'], ['link'], ['sign-out'], ['api']][number]),
      failSignOuts: () => void (browser.signOutFault = ['fails', 'seems', 'seems'][number]),
      failMerges: () => void (this.failsMerge = flag),
      decline: () => void (browser.declines = flag),
      setCallbacks: () => this.local?.setPace(browser, ['fails', 'stalls', 'stalls'][number]),
      wait: () => this.wait(),
    }
    await actions[action]()
    await this.advance(picks)
    assert.deepEqual(this.faults, [])
  }

  async finish(promise) {
    let outcome
    void Promise.allSettled([promise]).then(([settled]) => (outcome = settled))
    await this.advance()
    if (!outcome) await this.wait()
    assert.equal(outcome?.status, 'fulfilled', outcome?.reason ?? 'each call ends')
    return outcome.value
  }

  /** With all faults mended, each note must be within somebody's reach, and each browser usable. */
  async audit() {
    this.failsMerge = false
    for (const browser of this.browsers) {
      const mended = { signOutFault: undefined, declines: false }
      this.local?.setPace(browser, undefined)
      Object.assign(browser, mended, { isOffline: false, lose: [] })
      for (const tab of browser.openPages()) tab.writesLeft = undefined
    }
    await this.wait()
    await this.wait()
    this.timers.tick(60 * LONG_WAIT_MS)
    await this.advance([])
    assert.equal(this.trips.length, 0, 'an idle page makes no calls')

    const found = new Set()
    for (const browser of this.browsers.filter(({ tabs }) => tabs.length > 0)) {
      const tab = this.tab(browser, 0)
      const signOut = () => this.finish(this.leave(browser, tab, false, tab.session.signOut))
      await signOut()
      for (const sub of PEOPLE) {
        this.signIn(browser, tab, { sub })
        const [status, id] = await this.finish(tab.settle().then(tab.settle))
        await this.advance()
        const { login, notes } = await this.finish(tab.read())
        assert.deepEqual([login, tab.who()[0]], [sub, 'signed-in'], `${status} as ${id}`)
        for (const text of notes) found.add(text)
        await signOut()
        assert.equal(tab.who()[0], 'guest')
      }
    }
    for (const { owner, text } of this.server.notes) {
      this.check(found.has(text) || this.discardedIds.has(owner), 'no note is lost')
    }
    await this.local?.audit()
    assert.deepEqual(this.faults, [])
  }

  close() {
    for (const browser of this.browsers) for (const tab of browser.openPages()) tab.close()
  }
}

function claimsIn(request) {
  const payload = request?.headers.get('authorization')?.split('.')[1]
  return payload ? JSON.parse(Buffer.from(payload, 'base64url')) : {}
}
