import { systemClock } from '../../common/options.js'
import { ignore } from '../queue.js'
import { startTimer } from '../timers.js'
import type { DeviceKey } from './key.js'

// The longest life that servers accept. Renewing at half of it bears a clock 30 minutes slow.
const TTL_SECONDS = 3600
const RENEW_AFTER_SECONDS = TTL_SECONDS / 2
// A renewed token's life is shorter by less than this.
const TTL_SPREAD_SECONDS = 60

interface Minted<Token> {
  secret: string
  mintedAt: number
  token: Token
}

/** A guest's bearer token. It stays the same until it is due, so the server answers from its cache. */
export class BearerTokens {
  /** The newest token, whose signature may still be on its way. */
  #newest: Minted<Promise<string>> | undefined
  #signed: Minted<string> | undefined
  #mustRenew = false
  #renewals = 0
  #timer: ReturnType<typeof startTimer> | undefined
  readonly #appId: string
  readonly #clock: () => number

  constructor(appId: string, clock = systemClock) {
    this.#appId = appId
    this.#clock = clock
  }

  get(key: DeviceKey): Promise<string> {
    const newest = this.#newest
    const isGood = !this.#mustRenew && this.#isYoungerThan(RENEW_AFTER_SECONDS, newest, key)
    return newest && isGood ? newest.token : this.#mint(key)
  }

  /** Makes the next token a new one, since the server may have revoked the last. */
  renew(): void {
    this.#mustRenew = true
  }

  /** For a page that is closing, and can't wait for a signature: the last token, unless it expired. */
  atHand(key: DeviceKey): string | undefined {
    const isValid = this.#isYoungerThan(TTL_SECONDS - TTL_SPREAD_SECONDS, this.#signed, key)
    return isValid ? this.#signed?.token : undefined
  }

  /** Signs ahead, now and whenever the token is due, so that `atHand` has one. No key stops that. */
  keepReady(key: DeviceKey | undefined): void {
    clearTimeout(this.#timer)
    if (!key) return
    this.get(key).catch(ignore)
    // Only a page closes without warning.
    if (!globalThis.document) return
    const age = this.#clock() - (this.#newest?.mintedAt ?? 0)
    this.#timer = startTimer(RENEW_AFTER_SECONDS - age, () => this.keepReady(key))
    // Under a test's stand-in for a page, it must not keep Node alive.
    ;(this.#timer as { unref?(): void }).unref?.()
  }

  #isYoungerThan(seconds: number, minted: Minted<unknown> | undefined, key: DeviceKey) {
    if (minted?.secret !== key.secret) return false
    const age = this.#clock() - minted.mintedAt
    // A clock that was set back leaves a token from the future.
    return age >= 0 && age < seconds
  }

  #mint(key: DeviceKey): Promise<string> {
    const { secret } = key
    const now = this.#clock()
    // Signatures are deterministic, and `revokeUser` covers the whole of its second. So a renewed
    // token is dated from the next second, and differs from the last in its life.
    const isRenewal = this.#mustRenew && this.#newest?.secret === secret
    const ttlSeconds = TTL_SECONDS - (isRenewal ? ++this.#renewals % TTL_SPREAD_SECONDS : 0)
    const token = key.mint(this.#appId, ttlSeconds, isRenewal ? now + 1 : now)
    const minted = (this.#newest = { secret, mintedAt: now, token })
    this.#mustRenew = false
    token.then(
      (text) => this.#newest === minted && (this.#signed = { ...minted, token: text }),
      () => this.#newest === minted && this.renew(),
    )
    return token
  }
}
