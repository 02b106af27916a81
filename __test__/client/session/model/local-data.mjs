// The model's app keeps a database in each browser, under the user's id.
import { deriveUserId } from 'local-first-identity'
import { barrier } from '../world.mjs'

export class LocalData {
  /** Each has the `browser`, the `guest` if one wrote it, and the `owners` that it has had. */
  jottings = []
  agreedIds = new Set()
  givenUpIds = new Set()

  constructor(model) {
    this.model = model
  }

  jot(browser, tab) {
    const { status, id } = tab.session.getSnapshot()
    if (status === 'guest' && id) this.jottings.push({ browser, guest: id, owners: [id] })
  }

  jotAs(browser, account) {
    this.jottings.push({ browser, owners: [account] })
  }

  hasDataOf(browser, id) {
    return this.jottings.some((each) => each.browser === browser && each.owners.at(-1) === id)
  }

  giveUp(id) {
    this.givenUpIds.add(id)
  }

  /** From now on the browser's callbacks work, or with a `pace` each `fails` or `stalls`. */
  setPace(browser, pace) {
    browser.stall?.open()
    Object.assign(browser, { pace, stall: barrier() })
  }

  /** The user agrees to the question that is open in this tab, and to all that follow. */
  answerQuestions(tab) {
    tab.browser.mergeAnswer = 'yes'
    tab.question?.open()
  }

  checkAgreed({ from }) {
    this.model.check(this.agreedIds.has(from), 'no guest is merged unasked')
  }

  /** Moves what `from` owns in this browser. With `to` null, that wipes it. */
  move(browser, from, to) {
    for (const jotting of this.jottings) {
      if (jotting.browser === browser && jotting.owners.at(-1) === from) jotting.owners.push(to)
    }
  }

  callbacks(browser, getTab) {
    const { model } = this
    const running = (browser.running ??= new Set())

    /** It takes a while, and may fail, or be cut off before or after its work. */
    async function slowly(name, ids, work) {
      const tab = getTab()
      const { freezes } = tab
      const call = { ids, tab, isOvertaken: () => tab.freezes !== freezes }
      // Nobody can wait for a tab that has been frozen, so its call may be made again elsewhere.
      const isRunning = (other) => !other.tab.isClosed && !other.isOvertaken()
      const overlaps = (other) => isRunning(other) && other.ids.some((id) => ids.includes(id))
      model.check(![...running].some(overlaps), 'calls that share an id run one at a time')
      model.count(name)
      running.add(call)
      try {
        if (browser.pace === 'stalls') await browser.stall.wait()
        await model.scheduler.leg(() => {
          if (browser.pace === 'fails') throw new Error('The database is blocked')
          return isRunning(call) && work()
        })
        await model.scheduler.leg()
      } finally {
        await tab.resume()
        running.delete(call)
      }
      // A browser aborts the transactions of a frozen tab that hold up another.
      if (call.isOvertaken()) throw new Error('The transaction was aborted')
    }

    return {
      confirmMerge: async ({ from }) => {
        const tab = getTab()
        if (browser.mergeAnswer === 'never') {
          model.count('question left open')
          await (tab.question ??= barrier()).wait()
          tab.question = undefined
        }
        await model.scheduler.leg()
        await tab.resume()
        const isAgreed = browser.mergeAnswer !== 'no'
        model.count(isAgreed ? 'agreed' : 'declined')
        if (isAgreed) this.agreedIds.add(from)
        return isAgreed
      },
      onMerge: ({ from, to }) =>
        slowly('onMerge', [from, to], async () => {
          const absorber = await model.server.auth.resolveId(from)
          model.check(absorber === to, 'local data goes only to the account that absorbed it')
          this.move(browser, from, to)
        }),
      onLeave: ({ id, reason }) =>
        slowly(`onLeave: ${reason}`, [id], () => {
          // A tab that is frozen, or still deriving the next guest's id, can't help being behind.
          const isUpToDate = (tab) => !tab.isFrozen && tab.computations === 0
          const isShown = browser.openPages().some((tab) => isUpToDate(tab) && tab.who()[1] === id)
          model.check(!isShown, 'onLeave meets no live data')
          this.move(browser, id, null)
        }),
    }
  }

  /** By now both people have signed in and out in each browser. */
  async audit() {
    const { model } = this
    for (const { browser, guest, owners } of this.jottings.filter(({ guest }) => guest)) {
      const account = await model.server.auth.resolveId(guest)
      const { discardedIds, closedIds } = model.rules
      const isGivenUp = this.givenUpIds.has(guest) || discardedIds.has(guest)
      const isClosed = closedIds.has(guest) || closedIds.has(account)
      const isLive = browser.secret && deriveUserId(browser.secret) === guest
      model.check(
        isGivenUp || isClosed || owners.includes(account),
        "a guest's local data reaches their account",
      )
      model.check(isGivenUp || isLive || owners.at(-1) === null, 'a sign-out wipes the device')
    }
  }
}
