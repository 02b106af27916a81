import { systemClock } from '../../common/options.js'
import type { SessionProvider } from '../../common/session-wire.js'
import { bearerTokens } from '../auth/self-signed.js'
import type { DeviceKey } from '../device/key.js'
import { watchTabs } from '../device/tabs.js'
import { ignore } from '../queue.js'
import type { SessionContext } from './context.js'
import { initialState, type State } from './decide/state.js'
import { DeviceStorage } from './device.js'
import { createPerformer } from './effects.js'
import { createGuestCookie } from './guest-cookie.js'
import { LinkClient } from './link-client.js'
import type { Settings } from './options.js'
import { createOutbox } from './outbox.js'
import { openPage } from './page.js'
import type { Parts } from './parts.js'
import { Runner } from './runner.js'
import type { Sender } from './sender.js'

/** Wires a session's parts to the page, and takes the first turn. `show` gets each new state. */
export function startSession(
  settings: Settings,
  provider: SessionProvider | undefined,
  sender: Sender,
  show: (state: State, callError: Error | undefined) => void,
): Parts {
  const { appId, linkUrl } = settings
  const page = openPage(appId, linkUrl)
  const server = new LinkClient(linkUrl, sender.send)
  const has = (): State['has'] => ({
    provider: !!parts.provider,
    forget: !!parts.provider?.forget,
    // BetterAuth's `forget` drops only a cached token, and its server tells of a deletion itself.
    localSignOut: !!parts.provider?.forget && !parts.provider.hasSignedOut,
    notes: page.hasNotes,
    confirmMerge: !!settings.confirmMerge,
    onMerge: !!settings.onMerge,
    onLeave: !!settings.onLeave,
  })
  const bearer = bearerTokens(appId, server.now)
  const parts = { settings, provider, server, sender, page, bearer } as Parts
  const runner = (parts.runner = new Runner(initialState(has(), page.note), {
    storage: new DeviceStorage(settings, page),
    sense: () => ({
      now: systemClock(),
      clockOffset: server.offset,
      isHidden: page.isHidden(),
      has: has(),
    }),
    perform: createPerformer(parts),
    show(state, hasWritten) {
      page.saveNote(state.note)
      if (hasWritten) tellTabs('session')
      queueMicrotask(outbox.update)
      cookie.update()
      show(state, outbox.error())
    },
  }))

  const known = ({ device, has, note, leaves, refused }: State): SessionContext['state'] => ({
    record: device.stored,
    key: (device.held ?? undefined) as DeviceKey | undefined,
    callbacks: has,
    tab: note,
    signingOut: leaves,
    refusedId: refused,
  })
  const context: SessionContext = {
    settings,
    page,
    server,
    get state() {
      return known(runner.state)
    },
    get isWatched() {
      return runner.state.watchers > 0
    },
    reload: () => runner.dispatch({ type: 'look' }).then(known),
    commit: (change) =>
      runner
        .dispatch({ type: 'change', change: (state) => change(known(state)).record })
        .then(known),
    notify: () => (outbox.update(), runner.tell({ type: 'look' })),
  }
  const cookie = (parts.cookie = createGuestCookie(context, () => runner.state.cookieSeconds))
  const outbox = createOutbox(context)

  const tellTabs = watchTabs(appId, {
    onStorage: () => runner.tell({ type: 'look' }),
    onNews: (user) => runner.tell({ type: user === undefined ? 'wake' : 'look' }),
  })
  page.watch((type) => (outbox.retryNow(), cookie.retryNow(), runner.tell({ type })))
  // Not on a server, where one provider's SDK would serve all visitors.
  const subscribe = () => settings.provider?.subscribe?.(() => runner.tell({ type: 'hint' }))
  runner.dispatch({ type: 'look' }).then(subscribe, ignore)
  return parts
}
