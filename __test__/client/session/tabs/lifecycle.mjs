// What can happen to a simulated tab: it is hidden, frozen, thawed or closed.

/** A tab's code runs in tasks: a timer, an event, a granted lock or an answer from outside. */
export function addLifecycle(tab) {
  let markClosed
  let heldTasks = []

  Object.assign(tab, {
    isHidden: false,
    isFrozen: false,
    /** One target for the events of `window`, `document` and `cookieStore`. */
    events: new EventTarget(),
    closed: new Promise((resolve) => (markClosed = resolve)),
    /** A test may freeze or close the tab in here. */
    beforeTask() {},

    /** Runs `task` now, or once the tab is thawed. A closed tab never runs it. */
    whenAwake(task) {
      if (!tab.isClosed && !tab.isFrozen) tab.beforeTask()
      if (tab.isClosed) return
      if (tab.isFrozen) heldTasks.push(task)
      else task()
    },
    resume: () => new Promise((resolve) => tab.whenAwake(resolve)),

    emit: (type, fields) => void tab.events.dispatchEvent(Object.assign(new Event(type), fields)),
    emitSoon: (type, fields) => void setImmediate(tab.whenAwake, () => tab.emit(type, fields)),

    hide: () => setHidden(true),
    show: () => setHidden(false),
    /** A browser freezes only hidden tabs, and not every browser warns them. The locks stay held. */
    freeze() {
      tab.hide()
      tab.isFrozen = true
    },
    thaw() {
      tab.isFrozen = false
      for (const task of heldTasks) setImmediate(tab.whenAwake, task)
      heldTasks = []
      tab.show()
    },
    /** As a crash does. For an orderly end, emit `pagehide` first. */
    close() {
      tab.isClosed = true
      markClosed()
    },
  })

  function setHidden(isHidden) {
    if (tab.isHidden === isHidden) return
    tab.isHidden = isHidden
    tab.emit('visibilitychange')
  }
}
