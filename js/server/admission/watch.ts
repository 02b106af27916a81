// Keeps a socket open only as long as its credential would open a new one.
import { unref } from '../../common/runtime.js'
import {
  isOutage,
  reject,
  type Authenticated,
  type AuthResult,
  type Rejection,
} from '../../common/result.js'
import type { Clock } from '../credentials/clock.js'
import type { RecheckSignals } from './recheck-signals.js'

export interface WatchSettings {
  clock: Clock
  signals: RecheckSignals
  /** `signals.count` before the first check. */
  signalsBefore: number
  recheckSeconds: number
}

type Check = () => Promise<AuthResult>

// One long timer would overflow after 24.8 days, and miss a clock that was set or suspended.
const LONGEST_WAIT_SECONDS = 60

/** A check that waits for a store can outlast its credential. */
export const refuseIfExpired = (
  { expiresAt }: Pick<Authenticated, 'expiresAt'>,
  clock: Clock,
): Rejection | undefined =>
  expiresAt !== null && clock.now() >= expiresAt + clock.toleranceSeconds
    ? reject('expired', 'The credential has expired')
    : undefined

export class CredentialWatch {
  #check: Check
  #ending: Rejection | undefined
  #expiryTimer: ReturnType<typeof setTimeout> | undefined
  #recheckTimer: ReturnType<typeof setTimeout> | undefined
  #stopListening: (() => void) | undefined

  constructor(
    private readonly user: Authenticated,
    check: Check,
    private readonly settings: WatchSettings,
    /** Called at most once, and never after `stop`. */
    private readonly onEnd: (rejection: Rejection) => void,
  ) {
    const { signals, signalsBefore, recheckSeconds } = settings
    this.#check = check
    this.#listenFor(user)
    this.#endAt(user.expiresAt)
    this.#recheckAfter(signals.count === signalsBefore ? recheckSeconds : 0)
  }

  /** Goes on with another credential, if that passes as the same user. Else nothing changes. */
  async replace(check: Check): Promise<AuthResult> {
    const { signals, clock } = this.settings
    const signalsBefore = signals.count
    const result = this.#ending ?? (await check())
    if (this.#ending) return this.#ending
    if (!result.ok) return result
    if (result.id !== this.user.id) {
      return reject('invalid-credential', 'The new credential is that of another user')
    }
    const expired = refuseIfExpired(result, clock)
    if (expired) return expired
    this.#check = check
    this.#listenFor(result)
    this.#endAt(result.expiresAt)
    if (signals.count !== signalsBefore) this.#recheckAfter(0)
    return result
  }

  stop(ending = reject('revoked', 'The credential is no longer watched')): void {
    this.#ending ??= ending
    clearTimeout(this.#expiryTimer)
    clearTimeout(this.#recheckTimer)
    this.#stopListening?.()
  }

  #listenFor(user: Authenticated): void {
    this.#stopListening?.()
    this.#stopListening = this.settings.signals.listen(user, () => this.#recheckAfter(0))
  }

  end(rejection: Rejection): void {
    if (this.#ending) return
    this.stop(rejection)
    this.onEnd(rejection)
  }

  /** Apart from the rechecks, so that it is on time, and holds while a store is down. */
  #endAt(expiresAt: number | null): void {
    clearTimeout(this.#expiryTimer)
    if (expiresAt === null) return
    const { clock } = this.settings
    const secondsLeft = expiresAt + clock.toleranceSeconds - clock.now()
    this.#expiryTimer = after(Math.min(secondsLeft, LONGEST_WAIT_SECONDS), () => {
      const expired = refuseIfExpired({ expiresAt }, clock)
      if (expired) this.end(expired)
      else this.#endAt(expiresAt)
    })
  }

  #recheckAfter(seconds: number): void {
    clearTimeout(this.#recheckTimer)
    const timer = after(seconds, async () => {
      const check = this.#check
      const result = await check().catch(() =>
        reject('invalid-credential', 'The credential could not be checked'),
      )
      if (this.#ending) return
      // A signal may have asked for an earlier one meanwhile.
      if (this.#recheckTimer === timer) this.#recheckAfter(this.settings.recheckSeconds)
      if (check === this.#check) this.#judge(result)
      else if (!result.ok) this.#recheckAfter(0)
    })
    this.#recheckTimer = timer
  }

  #judge(result: AuthResult): void {
    if (!result.ok) return isOutage(result.code) ? undefined : this.end(result)
    // The handler serves the id that it was given, which a closed account's login no longer has.
    if (result.id !== this.user.id) {
      return this.end(reject('revoked', 'The credential now opens another account'))
    }
    // An API key's expiry can be changed.
    this.#endAt(result.expiresAt)
  }
}

function after(seconds: number, action: () => unknown): ReturnType<typeof setTimeout> {
  const timer = setTimeout(action, Math.max(0, Math.ceil(seconds * 1000)))
  unref(timer)
  return timer
}
