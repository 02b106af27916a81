// Decides the order of all that happens outside the tabs, and moves the clock.
import assert from 'node:assert/strict'
import { setImmediate as idle } from 'node:timers/promises'

// Longer than a lock lingers after its work.
const MOMENT_MS = 150
const MAX_LEGS = 3000

/** Work waits here as a leg: a request on its way, a reply on its way back, or a signature. */
export class Scheduler {
  legs = []
  /** How many tasks the tabs have run. */
  tasks = 0

  constructor(clock, openTabs) {
    Object.assign(this, { clock, openTabs })
  }

  /** Runs `work` when its turn comes. Nothing else goes on meanwhile, so each run is repeatable. */
  leg(work = () => {}) {
    return new Promise((resolve, reject) =>
      this.legs.push(() => Promise.resolve().then(work).then(resolve, reject)),
    )
  }

  /** Resolves once the tabs wait for a leg or a timer. */
  async quiet() {
    for (let rounds = 0, before; before !== this.tasks; rounds++) {
      assert.ok(rounds < MAX_LEGS, 'the tabs stop waking each other')
      before = this.tasks
      await idle()
      await idle()
    }
  }

  /** Runs one waiting leg for each of `picks`, or with none given, all of them in order. */
  async runLegs(picks) {
    for (let count = 0; ; count++) {
      await this.quiet()
      if (this.legs.length === 0 || count === picks?.length) return
      assert.ok(count < MAX_LEGS, 'the sessions come to rest')
      await this.legs.splice((picks?.[count] ?? 0) % this.legs.length, 1)[0]()
    }
  }

  /** The time between two steps of a user. */
  async advance(picks) {
    await this.runLegs(picks)
    if (this.legs.length > 0) return
    this.clock.tick(MOMENT_MS)
    await this.runLegs(picks)
  }

  /** Lets time pass from timer to timer, on a fast network. Answers whether `isDone` came true. */
  async pass(seconds, isDone = () => false) {
    const end = Date.now() + seconds * 1000
    for (;;) {
      await this.runLegs()
      if (isDone() || Date.now() >= end) return isDone()
      const awake = this.openTabs().filter(({ isFrozen }) => !isFrozen)
      const next = Math.min(end, ...awake.flatMap(({ timers }) => [...timers.values()]))
      this.clock.tick(Math.max(1, Math.ceil(next - Date.now())))
    }
  }

  /** As when the devices sleep: every timer and deadline is overdue at once. */
  jump(seconds) {
    this.clock.tick(seconds * 1000)
  }
}
