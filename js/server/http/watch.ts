// What `guardUpgrade` and `watch` share: the watch, and the look at the id once the socket has ended.
import { systemClock } from '../../common/options.js'
import type { Authenticated, AuthResult, Rejection } from '../../common/result.js'
import { RecheckSignals } from '../admission/recheck-signals.js'
import { CredentialWatch } from '../admission/watch.js'
import type { Internals } from './internals.js'

const WITHOUT_INTERNALS: Internals = {
  clock: { now: systemClock, toleranceSeconds: 0 },
  signals: new RecheckSignals(),
  accounts: undefined,
}

export type StartWatch = (
  user: Authenticated,
  recheck: () => Promise<AuthResult>,
  onEnd: (rejection: Rejection) => unknown,
) => { replace: CredentialWatch['replace']; stop(): void }

/** Call it before the credential's first check, so that nothing between the two is missed. */
export function prepareWatch(internals: Internals | undefined, recheckSeconds: number): StartWatch {
  const { clock, signals, accounts } = internals ?? WITHOUT_INTERNALS
  const signalsBefore = signals.count
  return (user, recheck, onEnd) => {
    const settle = () => void (user.authMode === 'service' || accounts?.beginWrite(user.id)())
    const watch = new CredentialWatch(user, recheck, {
      clock,
      signals,
      signalsBefore,
      recheckSeconds,
      // What it throws is the app's own bug, and surfaces as it would from any async listener.
      onEnd: (rejection) => void (async () => onEnd(rejection))().finally(settle),
    })
    let isStopped = false
    return {
      replace: (check) => watch.replace(check),
      stop() {
        if (isStopped) return
        isStopped = true
        watch.stop()
        settle()
      },
    }
  }
}
