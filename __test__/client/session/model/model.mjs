// Three browsers, two people and the real server. This file builds them and carries their requests.
// actions.mjs has what can happen, rules.mjs what must hold at each moment, and audit.mjs what must
// hold once all is calm.
import assert from 'node:assert/strict'
import { createTabbedBrowser } from '../tabs.mjs'
import { createServer } from '../world.mjs'
import { ACTIONS } from './actions.mjs'
import { LocalData } from './local-data.mjs'
import { createProvider } from './providers.mjs'
import { Rules } from './rules.mjs'
import { Scheduler } from './scheduler.mjs'

// A place is one tab of a browser, which outlives its reloads.
const PLACES = 3

/** What may be wrong with the second browser's storage. */
export const STORAGE_FAULTS = {
  'no room for a secret': {
    beforeStore(key) {
      if (key.startsWith('jazz-auth-secret')) throw new DOMException('Full', 'QuotaExceededError')
    },
  },
  'IndexedDB hangs': { indexedDB: { open: () => ({}) } },
}

export class Model {
  /** What broke a rule. It is collected, since the session swallows what its callbacks throw. */
  faults = []
  backups = []
  trips = 0
  rules = new Rules(this)

  /** `count` hears of each situation that a run reaches, and `log` of each step, trip and snapshot. */
  constructor(setting, clock, { count = () => {}, log } = {}) {
    Object.assign(this, { setting, count, log })
    this.scheduler = new Scheduler(clock, () => this.openTabs())
    this.provider = createProvider(setting.provider, this)
    this.local = setting.hasLocalData ? new LocalData(this) : undefined
    this.server = this.newServer()
    this.browsers = [0, 1, 2].map(() => this.newBrowser())
    const { storageFault } = setting
    if (storageFault)
      Object.assign(this.browsers[1], STORAGE_FAULTS[storageFault], { store: 'default' })
  }

  check(holds, rule) {
    if (holds) return
    this.faults.push(rule)
    this.log?.(`BROKEN: ${rule}`)
  }

  trace(tab, ...values) {
    this.log?.(new Date().toISOString().slice(14, -1), tab.name, ...values)
  }

  openTabs() {
    return this.browsers.flatMap((browser) => browser.openPages())
  }

  newServer() {
    const server = createServer({
      skew: this.setting.skew,
      cookies: this.setting.hasCookies,
      accounts: {
        onClose: ({ id }) => void (server.notes = server.notes.filter(({ owner }) => owner !== id)),
      },
      ...this.provider.serverOptions(),
    })
    server.beforeMerge = (merge) => {
      this.local?.checkAgreed(merge)
      this.count(this.failsMerge ? 'failed merge' : 'merge')
      if (this.failsMerge) throw new Error('The database is away')
    }
    this.provider.start(server)
    return server
  }

  newBrowser() {
    const browser = createTabbedBrowser(this.server, this.provider.sdk)
    return Object.assign(browser, {
      /** The latest tab in each place. */
      tabs: [],
      allTabs: [],
      store: this.setting.store,
      network: (kind, run, tab, request) => this.travel(tab, kind, run, request),
      later: (work) => void this.scheduler.leg(work),
      compute: (work, tab) => {
        tab.computations++
        return this.scheduler.leg(work).finally(() => tab.computations--)
      },
      beforeWrite: (tab) => tab.interruption?.kind === 'crash' && this.countDown(tab),
      onDrop: (secret, tab) => this.rules.onSecretDropped(tab, secret),
      onAnswer: (tab, login) => this.rules.onProviderAnswer(tab, login),
      onForce: (tab, login) => this.rules.onForcedRefresh(tab, login),
    })
  }

  /** The tab in this place, opened anew if it was closed. */
  tab(browser, place) {
    const last = browser.tabs[place]
    if (last?.isClosed === false) return last
    const options = {
      ...this.provider.sessionOptions,
      ...this.local?.callbacks(browser, () => tab),
      ...(browser.store === 'default' && { store: undefined, storage: undefined }),
    }
    const tab = Object.assign(browser.openTab(options, last?.place), {
      browser,
      /** Its calls of WebCrypto that are under way. */
      computations: 0,
      name: `tab ${this.browsers.indexOf(browser)}.${place}`,
      beforeTask: () => {
        this.scheduler.tasks++
        if (tab.interruption?.kind !== 'crash') this.countDown(tab)
      },
    })
    browser.allTabs.push(tab)
    this.provider.connect(tab)
    this.rules.follow(tab)
    return (browser.tabs[place] = tab)
  }

  /** The tab in this place, or the next one that is not frozen. */
  awakeTab(browser, place) {
    const index = [place, place + 1, place + 2].find((at) => !browser.tabs[at % PLACES]?.isFrozen)
    if (index === undefined) browser.tabs[place].thaw()
    return this.tab(browser, (index ?? place) % PLACES)
  }

  /** A tab crashes before one of its writes. It is frozen or closed before one of its tasks. */
  countDown(tab) {
    const { interruption } = tab
    if (!interruption || interruption.after-- > 0) return
    tab.interruption = undefined
    this.trace(tab, interruption.kind)
    this.count(`interrupted: ${interruption.kind}`)
    if (interruption.kind === 'freeze') return this.freeze(tab)
    tab.losesRequests = interruption.losesRequests
    if (interruption.kind === 'close') tab.emit('pagehide')
    tab.close()
  }

  freeze(tab) {
    tab.freeze()
    tab.freezes = (tab.freezes ?? 0) + 1
  }

  /** One trip to the server or the provider, in two legs. */
  async travel(tab, givenKind, run, request) {
    const { browser } = tab
    this.trips++
    const kind = this.provider.kindOf(request) ?? givenKind
    const checkAnswer = this.rules.onRequest(tab, kind, request)
    const answer = await this.scheduler.leg(async () => {
      // A tab may also be interrupted while its request is on the way.
      tab.whenAwake(() => {})
      if (browser.isOffline || (tab.isClosed && tab.losesRequests)) return undefined
      const value = await this.provider.serve(tab, kind, request, run)
      const body = value instanceof Response ? Object(await value.clone().json()) : undefined
      this.trace(tab, '  trip:', kind, JSON.stringify(body ?? value?.[0] ?? null).slice(0, 120))
      if (body) await checkAnswer(value, body)
      return { value }
    })
    await this.scheduler.leg()
    const isLost = answer && browser.losesReplyTo === kind
    if (isLost) {
      this.count(`lost ${kind} reply`)
      browser.losesReplyTo = undefined
    }
    if (!answer || isLost) throw new TypeError('Failed to fetch')
    return answer.value
  }

  async run(step) {
    const browser = this.browsers[step.browser]
    const tab = this.awakeTab(browser, step.place)
    this.trace(tab, step.action.toUpperCase())
    tab.show()
    await ACTIONS[step.action].run({ ...step, model: this, browser, tab })
    if (step.interruption) this.prepareInterruption(tab, step.interruption)
    await this.scheduler.advance(step.picks)
    await this.assertNoFaults()
  }

  prepareInterruption(tab, { hitsOtherTab, ...interruption }) {
    const target = hitsOtherTab ? tab.browser.openPages().find((each) => each !== tab) : tab
    if (!target || target.isFrozen || target.isClosed) return
    target.interruption = interruption
    if (interruption.kind === 'freeze') target.hide()
  }

  async assertNoFaults() {
    await this.rules.checkDroppedSecrets()
    assert.ok(this.faults.length === 0, `This rule is broken: ${this.faults[0]}`)
  }

  async close() {
    for (const tab of this.openTabs()) tab.close()
    await this.scheduler.quiet()
  }
}
