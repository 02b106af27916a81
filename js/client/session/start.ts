// Wires a session's parts to each other and to the page.
import type { SessionProvider } from '../../common/session-wire.js'
import { BearerTokens } from '../device/bearer-tokens.js'
import { watchTabs } from '../device/tabs.js'
import { ignore } from '../queue.js'
import { createBackupReader } from './backup.js'
import type { SessionContext } from './context.js'
import { createGuestCookie } from './guest-cookie.js'
import { createIdCheck } from './id-check.js'
import { LinkClient } from './link-client.js'
import { createLoginSource } from './login-source.js'
import type { Settings } from './options.js'
import { createOutbox } from './outbox.js'
import { openPage } from './page.js'
import { abandonSignOut } from './record/sign-outs.js'
import { loginStatus, shownGuest } from './record/state.js'
import { createBackoff } from './retry.js'
import type { Sender } from './sender.js'
import { createSignOutCleanup } from './sign-out-cleanup.js'
import { createDeviceStorage } from './storage/device-storage.js'
import { createStateKeeper } from './storage/state-keeper.js'
import { createSync } from './sync.js'
import { isEnded, type Progress } from './view.js'

/** A session in use: what its parts share, and the parts. */
export type Session = ReturnType<typeof startSession>

export function startSession(
  settings: Settings,
  provider: SessionProvider | undefined,
  sender: Sender,
) {
  const { appId, linkUrl, onMerge, onLeave } = settings
  const page = openPage(appId, linkUrl)
  const server = new LinkClient(linkUrl, sender.send)
  const bearer = new BearerTokens(appId, server.now)
  const reload = (): void => void context.reload().catch(ignore)
  // The page shows nothing until it has its guest, so it retries as soon as for an open socket.
  const backupBackoff = createBackoff({ isWatched: true }, reload)
  const storage = createDeviceStorage(settings, page, {
    readBackup: createBackupReader(server, page, backupBackoff),
    onWritten: () => tellTabs('session'),
    onRecovered: reload,
  })
  const keeper = createStateKeeper(storage, {
    record: {},
    key: undefined,
    tab: page.tabLogin,
    callbacks: { onMerge: !!onMerge, onLeave: !!onLeave },
    signingOut: 0,
  })
  const context: SessionContext = Object.assign(keeper, {
    settings,
    provider,
    server,
    sender,
    page,
    bearer,
    isWatched: false,
    // BetterAuth's `forget` drops only a cached token.
    canForget: () => !!context.provider?.forget && !context.provider.hasSignedOut,
  })

  const logins = createLoginSource(context)
  const check = createIdCheck(context, logins)
  const sync = createSync(context, logins, check)
  const cleanup = createSignOutCleanup(context, logins)
  const cookie = createGuestCookie(context, () => check.cookies)
  const outbox = createOutbox(context)
  const { link, confirm } = sync
  const jobs = [check.job, link, confirm, cleanup.takeOver, cleanup.endLogin, cookie, outbox]

  const progress = (): Progress => ({
    hasProvider: !!context.provider,
    providerError: logins.error,
    linkError: link.error,
    otherError: confirm.error ?? outbox.error() ?? cleanup.takeOver.error ?? cleanup.endLogin.error,
    now: server.now(),
  })

  // Before the first token is signed.
  context.observe((_, { record }) => {
    if (!context.isLoaded) server.offset = Number(record.clockOffset) || 0
  })
  context.subscribe(() => {
    page.saveTabLogin(context.state.tab)
    bearer.keepReady(shownGuest(context.state))
    for (const job of jobs) job.update()
  })

  /** The user is back at the page, or the network is. */
  function wake(): void {
    if (isEnded(context.state, progress())) check.request('proven')
    if (loginStatus(context.state) !== 'open') context.provider?.invalidate?.()
    for (const job of jobs) job.retryNow()
    backupBackoff.skip()
    logins.read().catch(ignore)
  }
  const tellTabs = watchTabs(appId, reload, (user) => {
    if (user !== undefined) return reload()
    // The page is back from the back-forward cache, and the page after it may have signed out.
    context.provider?.invalidate?.()
    wake()
  })
  page.watch(wake, () => void context.commit(abandonSignOut).catch(ignore))

  // A server never gets to load, so there one provider's SDK doesn't serve all visitors.
  void cleanup
    .takeOverAtLoad()
    .catch(ignore)
    .then(() => {
      if (context.isLoaded) settings.provider?.subscribe?.(logins.onProviderEvent)
    })
  logins.read().catch(ignore)

  const { hasMadeGuest } = storage
  return Object.assign(context, { logins, check, sync, cleanup, cookie, progress, hasMadeGuest })
}
