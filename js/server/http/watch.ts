// What `guardUpgrade` and `watch` share: the watch, and settling the id once the socket has ended.
import { systemClock } from '../../common/options.js'
import type { Authenticated, AuthResult, Rejection } from '../../common/result.js'
import type { Guard } from '../admission/guard-options.js'
import { RecheckSignals } from '../admission/recheck-signals.js'
import { CredentialWatch, refuseIfExpired } from '../admission/watch.js'
import { Shutdown, shuttingDown } from '../async/shutdown.js'
import type { Internals } from './internals.js'

const WITHOUT_INTERNALS: Internals = {
  appId: undefined,
  clock: { now: systemClock, toleranceSeconds: 0 },
  signals: new RecheckSignals(),
  shutdown: new Shutdown(),
  accounts: undefined,
  keySources: new Map(),
}

// Enough for a WebSocket's closing handshake. The id of one that takes longer is left as pending work.
const WAIT_FOR_STOP_SECONDS = 1

export type StartWatch = (
  user: Authenticated,
  recheck: () => Promise<AuthResult>,
  onEnd: (rejection: Rejection) => unknown,
) => Rejection | { ok: true; replace: CredentialWatch['replace']; stop(): void }

/** Call it before the credential's first check, so that nothing between the two is missed. */
export function prepareWatch(internals: Internals | undefined, guard: Guard): StartWatch {
  const { recheckSeconds, writes = true } = guard
  const { clock, signals, shutdown, accounts } = internals ?? WITHOUT_INTERNALS
  const settings = { clock, signals, signalsBefore: signals.count, recheckSeconds }
  return (user, recheck, onEnd) => {
    const refusal = shutdown.hasBegun ? shuttingDown() : refuseIfExpired(user, clock)
    if (refusal) return refusal

    const writesAs = accounts && writes && user.authMode !== 'service' ? user.id : undefined
    const settle = () => void (writesAs && accounts?.beginWrite(writesAs)())
    const watch = new CredentialWatch(user, recheck, settings, (rejection) => {
      // While it stops, the server waits for `stop`. Otherwise an app that never calls that would leak.
      if (!shutdown.hasBegun) endTask()
      const endListener = shutdown.add({ writesAs })
      // What it throws is the app's own bug, and surfaces as it would from any async listener.
      void (async () => onEnd(rejection))().finally(() => (settle(), endListener()))
    })
    const endTask = shutdown.add({
      writesAs,
      waitSeconds: writesAs ? WAIT_FOR_STOP_SECONDS : 0,
      onBegin: () => watch.end(shuttingDown()),
    })
    let isStopped = false
    return {
      ok: true,
      replace: (check) => watch.replace(check),
      stop() {
        if (isStopped) return
        isStopped = true
        watch.stop()
        // The socket may have reached a new day since its last check.
        if (!shutdown.hasBegun) void accounts?.enter(user, { isWrite: false })
        settle()
        endTask()
      },
    }
  }
}
