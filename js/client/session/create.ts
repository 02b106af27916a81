import { invalidOption } from '../../common/options.js'
import { CONNECT, type Connectable } from '../../common/session-wire.js'
import { readFlag } from '../device/options.js'
import { Snapshots } from '../device/snapshots.js'
import { normalizeSecret } from '../local-first/secret.js'
import { ignore } from '../queue.js'
import type { State } from './decide/state.js'
import { describe } from './decide/view.js'
import { SESSION_LOADING } from './loading.js'
import { readOptions } from './options.js'
import type { Parts } from './parts.js'
import { requestSession } from './request-session.js'
import { fetchAsUser } from './requests.js'
import { Sender } from './sender.js'
import { restore, signOut } from './sign-out.js'
import { startSession } from './start.js'
import { follow, getProof, getToken, tokenWatcher } from './tokens.js'
import type { LocalFirstSession, LocalFirstSessionOptions } from './types.js'

/**
 * One user from their first visit on: a guest at first, linked to an account by any sign-in. Make
 * one for the app. It touches nothing until it is used, so a server may import it.
 *
 * @example
 * export const session = createLocalFirstSession({ appId: 'my-app', linkUrl: '/api/link' })
 * const response = await session.fetch('/api/notes')
 */
export function createLocalFirstSession(options: LocalFirstSessionOptions): LocalFirstSession {
  const settings = readOptions(options)
  const sender = new Sender(settings.fetch)
  const snapshots = new Snapshots(SESSION_LOADING)
  const watchers = new Set<(state: State) => void>()
  let { provider } = settings
  let parts: Parts | undefined

  function show(state: State, callError: Error | undefined): void {
    snapshots.publish(describe(state, callError))
    watchers.forEach((watcher) => watcher(state))
  }
  const started = (): Parts => (parts ??= startSession(settings, provider, sender, show))

  const session: LocalFirstSession & Connectable = {
    getSnapshot: () => (started(), snapshots.current),
    subscribe: (listener) => (started(), snapshots.subscribe(listener)),
    fetch: (input, init) => fetchAsUser(requestSession(started()), input, init),
    getToken: async (options) => getToken(started(), readFlag('getToken', 'refresh', options)),
    watchToken(listener) {
      const { runner } = started()
      const watcher = tokenWatcher(started(), listener)
      watchers.add(watcher)
      runner.tell({ type: 'watch', change: 1 })
      watcher(runner.state)
      return () => void (watchers.delete(watcher) && runner.tell({ type: 'watch', change: -1 }))
    },
    getProof: (options) => getProof(started(), options),
    restore: async (secret, options) =>
      restore(started(), normalizeSecret(secret), readFlag('restore', 'discardSecret', options)),
    signOut: async (options) => signOut(started(), readFlag('signOut', 'discardSecret', options)),
    [CONNECT](connected) {
      if (settings.provider)
        throw invalidOption('The session has a provider; leave that option out')
      provider = connected
      if (parts) parts.provider = connected
      parts?.runner.tell({ type: 'look' })
      return {
        appId: settings.appId,
        changed: () => follow(started()).catch(ignore),
        leave: (end) => signOut(started(), false, end),
        signUpProof: (audience) => getProof(started(), { audience }, true),
      }
    },
  }
  return session
}
