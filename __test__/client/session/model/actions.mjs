// What can happen in one step. `weight` says how often it is drawn. `flag` and `number` (0 to 3)
// choose among an action's variants.
import { checkAtRest, LONG_WAIT_SECONDS, takeTurns } from './audit.mjs'
import { Watcher } from './watcher.mjs'

const action = (weight, run) => ({ weight, run })

/** The next step doesn't wait for the call, which may well fail. */
const start = (model, name, call) =>
  void Promise.resolve(call).catch(({ code }) => model.count(`${name} refused: ${code}`))

function signIn({ model, tab, person }, claims) {
  model.rules.onSignIn(tab, model.provider.subOf(person))
  start(model, 'sign-in', model.provider.signIn(tab, person, claims))
}

const WHAT_USERS_DO = {
  write: action(8, ({ model, tab }) => start(model, 'write', model.rules.write(tab))),
  read: action(2, ({ model, tab }) => start(model, 'read', tab.read())),
  jot: action(5, ({ model, browser, tab }) => model.local?.jot(browser, tab)),
  refresh: action(1, ({ model, tab }) => {
    tab.mayForce++
    start(model, 'refresh', tab.session.getToken({ refresh: true }))
  }),
  watch: action(3, ({ model, tab }) => {
    tab.watcher?.stop()
    tab.watcher = new Watcher(model, tab)
  }),
  // The first sign-in of a person is their sign-up.
  signIn: action(9, (step) => signIn(step)),
  impersonate: action(1, (step) => {
    step.browser.hasImpersonation = true
    signIn(step, { act: { sub: 'admin' } })
  }),
  signOut: action(6, ({ model, tab, flag, number }) => {
    const discardSecret = flag && number === 0
    const call = () => model.provider.signOut(tab, { discardSecret }, number)
    void model.rules.duringSignOut(tab, discardSecret, call)
  }),
  revokeOtherSession: action(3, ({ model, tab }) =>
    start(model, 'revoking', model.provider.revokeOtherSession(tab)),
  ),
  closeAccount: action(1, ({ model, tab, flag }) => {
    const [, id] = tab.who()
    if (!id) return
    model.rules.closedIds.add(id)
    start(model, 'closing', model.provider.closeAccount(tab, id, flag))
  }),
  backUp: action(2, ({ model, tab }) => {
    const { secret } = tab.session.getSnapshot()
    if (secret) model.backups.push(secret)
  }),
  restore: action(3, ({ model, tab, flag: discardSecret, number }) => {
    const secret = model.backups[number % model.backups.length]
    const call = () => tab.session.restore(secret, { discardSecret })
    if (secret) void model.rules.duringSignOut(tab, discardSecret, call)
  }),
  /** How the user answers `confirmMerge` from now on. `never` leaves the question open. */
  setAnswer: action(2, ({ browser, number }) => {
    browser.mergeAnswer = ['yes', 'no', 'no', 'never'][number]
  }),
}

function closeTab({ tab, flag }) {
  tab.losesRequests = flag
  tab.emit('pagehide')
  tab.close()
  return tab.browser.tabs.indexOf(tab)
}

const WHAT_TABS_DO = {
  reload: action(4, (step) => void step.model.tab(step.browser, closeTab(step))),
  close: action(1, (step) => void (step.browser.tabs[closeTab(step)] = undefined)),
  freeze: action(2, ({ model, tab }) => model.freeze(tab)),
  thaw: action(2, ({ browser }) => browser.openPages().forEach((tab) => tab.thaw())),
  focus: action(1, ({ tab }) => tab.emit('focus')),
}

const WHAT_GOES_WRONG = {
  expire: action(3, ({ model, browser, tab }) => {
    browser.hasExpired = true
    model.provider.expire(tab)
  }),
  floodWithEvents: action(1, async ({ model, tab }) => {
    await model.scheduler.runLegs()
    const { answers } = tab
    for (let events = 0; events < 30; events++) {
      tab.whenAwake(tab.notify)
      await model.scheduler.runLegs()
    }
    model.check(tab.answers - answers < 15, "a provider's events that bring no news back off")
  }),
  setOffline: action(2, ({ browser, flag, number }) => {
    browser.isOffline = flag && number < 2
  }),
  loseReply: action(3, ({ browser, number }) => {
    browser.losesReplyTo = ['link', 'link', 'sign-out', 'api'][number]
  }),
  failSignOuts: action(2, ({ browser, number }) => {
    browser.signOutFault = ['fails', 'seems', 'seems'][number]
    browser.mayKeepLogin ||= browser.signOutFault === 'seems'
  }),
  failMerges: action(1, ({ model, flag }) => void (model.failsMerge = flag)),
  setCallbacks: action(3, ({ model, browser, number }) =>
    model.local?.setPace(browser, ['fails', 'stalls', 'stalls'][number]),
  ),
}

const TIME_AND_CHECKS = {
  wait: action(1, ({ model }) => model.scheduler.pass(LONG_WAIT_SECONDS)),
  // Longer than a provider's token lives.
  sleep: action(1, async ({ model }) => {
    await model.scheduler.runLegs()
    model.scheduler.jump(20 * 60)
  }),
  checkAtRest: action(2, ({ model, tab }) => checkAtRest(model, tab)),
  takeTurns: action(1, ({ model, tab, person }) => takeTurns(model, tab, [person])),
}

export const ACTIONS = { ...WHAT_USERS_DO, ...WHAT_TABS_DO, ...WHAT_GOES_WRONG, ...TIME_AND_CHECKS }
