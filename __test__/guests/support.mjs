// An app with a users table in memory, and a clock that a test moves.
import { emptyStore, newDevice, signer, startApp } from '../accounts/support.mjs'

export * from '../accounts/support.mjs'

export const DAY = 86_400
export const WEEK = 7 * DAY
export const READ = { writes: false }

/** What the servers of one app share. The clock starts at noon, UTC. */
export function newWorld(store = emptyStore()) {
  const time = { now: Math.floor(Date.now() / 1000 / DAY) * DAY + DAY / 2 }
  return { store, time, users: new Map(), calls: [] }
}

/** `accounts` is laid over callbacks that keep `users` and note each call in `calls`. */
export function startServer({
  world = newWorld(),
  accounts,
  store = world.store,
  ...options
} = {}) {
  const { time, users, calls } = world
  const app = startApp({
    store,
    now: () => time.now,
    accounts: {
      async onCreate({ id, isGuest }) {
        calls.push(['create', id, isGuest])
        users.set(id, { isGuest: isGuest && (users.get(id)?.isGuest ?? true) })
      },
      async onMerge({ from, to, mayDeleteFrom }) {
        calls.push(['merge', from, to, mayDeleteFrom])
        if (mayDeleteFrom) users.delete(from)
      },
      async onClose({ id }) {
        calls.push(['close', id])
        users.delete(id)
      },
      ...accounts,
    },
    ...options,
  })
  const { auth } = app
  const tokenOf = (who, claims) => {
    const now = Math.floor(time.now)
    if (typeof who !== 'string') return who.token({ now })
    return signer.sign({ sub: who, iat: now, exp: now + 3600, ...claims })
  }
  const write = async (who, options) => auth.verify(await tokenOf(who), options)
  return {
    ...app,
    ...world,
    world,
    tokenOf,
    /** `who` is a device, or the `sub` of a login. */
    write,
    read: (who) => write(who, READ),
    link: async (sub, device) =>
      auth.link(await tokenOf(sub), device?.proof(sub, { now: Math.floor(time.now) })),
    async newGuest() {
      const device = newDevice()
      const result = await write(device)
      if (!result.ok) throw new Error(result.error)
      return device
    },
    sweepAfter: (seconds) => ((time.now += seconds), auth.finishPending()),
    ownerOf: async (name) => (await world.store.find([name]))[0]?.owner,
  }
}

/** As the BetterAuth plugin gets it. */
export const accessOf = (auth) => auth[Symbol.for('local-first-identity.internals.v2')]().accounts
