import { invalidOption } from '../../common/options.js'
import { CONNECT, type Connectable } from '../../common/session-wire.js'
import { readFlag } from '../device/options.js'
import { Snapshots } from '../device/snapshots.js'
import { normalizeSecret } from '../local-first/secret.js'
import { ignore } from '../queue.js'
import { SESSION_LOADING } from './loading.js'
import { readOptions } from './options.js'
import { fetchAsUser } from './requests.js'
import { createSender } from './sender.js'
import { finishSignOut, restore, signOut } from './sign-out.js'
import { startSession, type Session } from './start.js'
import { createTokenWatch } from './token-watch.js'
import { getNewToken, getProof, getToken, untilReady } from './tokens.js'
import type { LocalFirstSession, LocalFirstSessionOptions } from './types.js'
import { snapshotOf } from './view.js'

/** Gives the running session to the pairing functions. Registered, as `CONNECT` is. */
export const STARTED: unique symbol = /* @__PURE__ */ Symbol.for('local-first-identity.started')

/**
 * Makes each visitor a guest, puts the right token on their requests, and follows every sign-in and
 * sign-out. Make one for the whole app. It touches nothing until it is used, so a server may import
 * it.
 *
 * @example
 * export const session = createLocalFirstSession({ appId: 'my-app', linkUrl: '/api/link' })
 * const response = await session.fetch('/api/notes')
 */
export function createLocalFirstSession(options: LocalFirstSessionOptions): LocalFirstSession {
  const settings = readOptions(options)
  const sender = createSender(settings.fetch)
  const snapshots = new Snapshots(SESSION_LOADING)
  let { provider } = settings
  let running: Session | undefined
  let watch: ReturnType<typeof createTokenWatch> | undefined

  function started(): Session {
    if (running) return running
    const session = (running = startSession(settings, provider, sender))
    session.subscribe(() => {
      snapshots.publish(snapshotOf(session.state, session.progress()))
      watch?.update()
    })
    return session
  }

  const api: LocalFirstSession & Connectable & { [STARTED](): Session } = {
    [STARTED]: started,
    getSnapshot: () => (started(), snapshots.current),
    subscribe: (listener) => (started(), snapshots.subscribe(listener)),
    fetch: (input, init) => fetchAsUser(started(), input, init),
    async getToken(options) {
      if (!readFlag('getToken', 'refresh', options)) return getToken(started())
      watch?.oweToken()
      return getNewToken(started())
    },
    watchToken: (listener) => (watch ??= createTokenWatch(started())).add(listener),
    getProof: (options) => getProof(started(), options),
    restore: async (secret, options) =>
      restore(started(), normalizeSecret(secret), readFlag('restore', 'discardSecret', options)),
    signOut: async (options) => signOut(started(), readFlag('signOut', 'discardSecret', options)),
    [CONNECT](connected) {
      if (settings.provider) {
        throw invalidOption('The session has a provider; leave that option out')
      }
      provider = connected
      if (running) running.provider = connected
      running?.logins.distrust()
      return {
        appId: settings.appId,
        changed: () => untilReady(started()).catch(ignore),
        beforeSignIn: () => finishSignOut(started()).catch(ignore),
        signOut: (atProvider) => signOut(started(), false, atProvider),
        signUpProof: (audience) => getProof(started(), { audience }, 'sign-up'),
        guestProof: (audience) => getProof(started(), { audience }, 'adopt').catch(() => undefined),
      }
    },
  }
  return api
}
