// What must hold once the network and the provider work again.
import assert from 'node:assert/strict'
import { ORIGIN } from '../world.mjs'

export const PEOPLE = ['alice', 'bob']
// Longer than any deadline or back-off of the session.
export const LONG_WAIT_SECONDS = 61
// Long enough to give up on another tab a few times.
const PATIENCE_SECONDS = 20

/** Ends the faults in this tab's browser. Other tabs stay frozen, and their questions open. */
async function calmDown(model, tab) {
  const { browser } = tab
  model.failsMerge = false
  model.local?.setPace(browser, undefined)
  model.local?.answerQuestions(tab)
  Object.assign(browser, { signOutFault: undefined, losesReplyTo: undefined, isOffline: false })
  for (const page of browser.openPages()) page.interruption = undefined
  await model.scheduler.pass(LONG_WAIT_SECONDS)
}

/** Gives what `call` resolves with, or nothing if it rejects. */
async function finish(model, call) {
  let outcome
  void Promise.allSettled([call]).then(([settled]) => (outcome = settled))
  const hasEnded = await model.scheduler.pass(PATIENCE_SECONDS, () => outcome)
  assert.ok(hasEnded, 'each call of the tab in front ends')
  return outcome.value
}

/** A request, a socket and the cookies must all name the user whom the page shows. */
export async function checkAtRest(model, tab) {
  model.trace(tab, 'checks at rest')
  await calmDown(model, tab)
  // The first request may be what finds out that an id is spent or closed.
  await finish(model, tab.read())
  await model.scheduler.pass(PATIENCE_SECONDS)
  await finish(model, tab.settle())
  const answer = await finish(model, tab.read())
  await model.scheduler.advance()
  const { status, id, isLinking } = tab.session.getSnapshot()
  if (isLinking) return
  if (id === null) model.count('no room for a guest')
  const isAsShown = (answer?.id ?? null) === (status === 'session-ended' ? null : id)
  model.check(isAsShown, 'at rest, requests pass unless the page shows session-ended')
  await tab.watcher?.checkAtRest(answer)
  if (model.setting.hasCookies) await checkCookies(model, tab.browser, status, id)
}

async function checkCookies(model, browser, status, id) {
  // Such a provider has only pretended to sign out, so its cookie is still there.
  if (browser.mayKeepLogin) return
  const headers = { cookie: await model.provider.cookiesOf(browser) }
  const caller = await model.server.auth.authenticate(new Request(ORIGIN, { headers }))
  if (caller.ok) model.count(`cookie: ${caller.authMode}`)
  // Every guest has a cookie, but not every provider.
  const isSameUser = caller.ok ? caller.id === id : status !== 'guest' || id === null
  model.check(isSameUser, 'the page and the cookies name the same user')
}

/** Each of `people` signs in, reads their notes and signs out. Gives all those notes. */
export async function takeTurns(model, tab, people) {
  const { rules, provider, scheduler, local } = model
  const expect = async (isDone, rule) =>
    assert.ok(await scheduler.pass(PATIENCE_SECONDS, isDone), rule)

  async function signOut() {
    model.trace(tab, 'signs out')
    await finish(model, rules.duringSignOut(tab, false, tab.session.signOut))
  }

  await calmDown(model, tab)
  await signOut()
  const found = []
  for (const person of people) {
    model.trace(tab, `${person} takes a turn`)
    rules.onSignIn(tab, provider.subOf(person))
    await finish(model, provider.signIn(tab, person))
    await finish(model, tab.settle())
    model.check(tab.who()[0] !== 'guest', 'a login that will be linked is not shown as a guest')
    const snapshot = tab.session.getSnapshot
    const isSignedIn = () => snapshot().status === 'signed-in' && !snapshot().isLinking
    await expect(isSignedIn, 'the tab in front can sign in')
    const { id, login, notes } = Object(await finish(model, tab.read()))
    assert.equal(login, provider.subOf(person), 'the tab in front reads as who signed in')
    found.push(...notes)

    local?.jotAs(tab.browser, id)
    await signOut()
    await expect(() => tab.who()[0] === 'guest', 'the tab in front can sign out')
    await expect(() => !local?.hasDataOf(tab.browser, id), 'a sign-out wipes the device at once')
  }
  return found
}

/** The end of each run: no page is busy, each note is within somebody's reach, each browser usable. */
export async function audit(model) {
  const { scheduler, server, rules } = model
  const browsers = model.browsers.filter(({ tabs }) => tabs.length > 0)
  for (const browser of browsers) await checkAtRest(model, model.awakeTab(browser, 0))

  for (const tab of model.openTabs()) {
    tab.thaw()
    tab.watcher?.stop()
    tab.watcher = undefined
    model.local?.answerQuestions(tab)
  }
  await scheduler.pass(2 * LONG_WAIT_SECONDS)
  const [tasks, trips] = [scheduler.tasks, model.trips]
  await scheduler.pass(3600)
  // A guest's next token is signed ahead, a few times an hour.
  const isIdle = model.trips === trips && scheduler.tasks - tasks <= 20 * model.openTabs().length
  model.check(isIdle, 'an idle page does not poll')

  const found = []
  for (const browser of browsers)
    found.push(...(await takeTurns(model, model.tab(browser, 0), PEOPLE)))
  for (const { owner, text } of server.notes) {
    model.check(found.includes(text) || rules.discardedIds.has(owner), 'no note is lost')
  }
  await model.local?.audit()
  await model.assertNoFaults()
}
