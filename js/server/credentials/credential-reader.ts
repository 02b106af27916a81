// Finds out whose a credential is. It asks the cache, then Rust, and fetches keys only if it lacks
// them.
import { isTokenText, rejectNonToken } from '../../addon/arguments.js'
import {
  addon,
  type NativeToken,
  type NativeVerdict,
  type NativeVerifier,
} from '../../addon/binding.js'
import { reject, type RejectionCode } from '../../common/result.js'
import { reportRarely, type Report } from '../../common/events.js'
import type { ProviderDefinition } from '../providers/provider.js'
import type { Clock } from './clock.js'
import { checksAtOnce, finishCheck } from '../checks/index.js'
import { countChanges, KeySource } from '../keys/key-source.js'
import { secretResult, tokenCaller, type Caller, type TokenCaller } from './callers.js'
import { checkProof } from './sign-up-proof.js'
import { TokenCache, type Check } from './token-cache.js'

/** The refusals that a newer key set might turn into an acceptance. */
const KEY_FAULTS: readonly RejectionCode[] = [
  'unknown-key',
  'invalid-signature',
  'unsupported-algorithm',
]

const OVERLOADED = JSON.stringify({
  kind: 'refused',
  provider: null,
  code: 'keys-unavailable',
  error: 'Too many tokens are waiting for their signature check; try again shortly',
  hasKnownKid: false,
} satisfies NativeVerdict)

/** One call to Rust, with its answer. */
interface Attempt extends Check {
  isFromUrl: boolean
  /** `countChanges` at the time of the call. */
  keyChanges: number
  verdict: NativeVerdict
}

export interface ReaderSettings {
  localFirst: { appId: string } | undefined
  providers: readonly ProviderDefinition[]
  apiKeys: { prefix: string } | undefined
  serviceSecrets: [name: string, secret: string][]
  /** Tokens get a fingerprint only where there is a store to look it up in. */
  revocations: object | undefined
  maxCachedTokens: number | undefined
  clock: Clock
  report: Report
}

type Source = { isFromUrl?: boolean | undefined }

export class CredentialReader {
  /** One for each provider, in order. A provider whose keys are in its options has none. */
  readonly keySources: readonly (KeySource | undefined)[]
  readonly #toCaller: (token: NativeToken) => TokenCaller
  readonly #verifier: NativeVerifier
  readonly #cache: TokenCache | undefined
  readonly #clock: Clock
  readonly #reportKey: (message: string) => void
  readonly #reportHint: Report

  constructor(config: ReaderSettings) {
    const { providers, clock, report, maxCachedTokens } = config
    const verifier = new addon.Verifier({
      appId: config.localFirst?.appId,
      providersJson: JSON.stringify(providers.map(({ rules }) => rules)),
      apiKeyPrefix: config.apiKeys?.prefix,
      serviceSecrets: config.serviceSecrets,
      clockToleranceSeconds: clock.toleranceSeconds,
      wantsFingerprints: config.revocations !== undefined,
    })
    this.keySources = providers.map(({ rules: { name }, keys }, index) => {
      if (!Array.isArray(keys)) {
        const setKeys = (reply: string) => verifier.setPublishedKeys(index, reply)
        return new KeySource(name, keys, setKeys, clock.now, report)
      }
      for (const message of verifier.setStaticKeys(index, keys).skipped) {
        report({ type: 'key-skipped', provider: name, message })
      }
      return undefined
    })
    const names = providers.map(({ rules }) => rules.name)
    this.#toCaller = (token) => tokenCaller(token, names, clock.toleranceSeconds)
    this.#verifier = verifier
    this.#cache =
      maxCachedTokens === undefined ? undefined : new TokenCache(maxCachedTokens, this.#toCaller)
    this.#clock = clock
    this.#reportKey = (message) => report({ type: 'key-skipped', message })
    this.#reportHint = reportRarely(report, clock.now)
  }

  /** Gives a promise only where it has to wait for keys or for a signature check. */
  identify(credential: unknown, context?: Source): Caller | Promise<Caller> {
    if (!isTokenText(credential)) {
      return { kind: 'refused', result: rejectNonToken(credential, 'A credential is required') }
    }
    const now = this.#clock.now()
    const known = this.#cache?.find(credential, now, 'bearer')
    if (known) return known

    const attempt = this.#attempt(credential, context?.isFromUrl ?? false, now)
    return 'verdict' in attempt ? this.#judge(attempt) : attempt.then(this.#judge)
  }

  /**
   * The token in a guest's cookie has its own audience and a longer life, so `identify` would
   * refuse it.
   */
  identifyGuestCookie(token: unknown, audience: string, maxTtlSeconds: number): Caller {
    const now = this.#clock.now()
    const known = typeof token === 'string' && this.#cache?.find(token, now, 'cookie')
    if (known) return known

    const proof = checkProof(token, undefined, audience, maxTtlSeconds, this.#clock)
    if (!proof.ok) return { kind: 'refused', result: proof }
    const credential = token as string
    // The core has verified it, so its claims are ASCII.
    const json = atob(credential.split('.')[1]!.replaceAll('-', '+').replaceAll('_', '/'))
    const guest = { kind: 'token', authMode: 'local-first', provider: null } as const
    const verified = this.#toCaller({ ...proof, ...guest, claims: JSON.parse(json) })
    const caller: TokenCaller = { ...verified, isCookie: true }
    this.#cache?.keep({ credential, json, now }, caller)
    return caller
  }

  readonly #judge = (attempt: Attempt): Caller | Promise<Caller> => {
    const { keys } = attempt
    if (!keys || (keys.serves(attempt.now) && !isKeyFault(attempt))) return this.#conclude(attempt)
    return this.#identifyWithNewKeys(attempt, keys)
  }

  async #identifyWithNewKeys(attempt: Attempt, keys: KeySource): Promise<Caller> {
    const { credential, isFromUrl } = attempt
    let mayForce = true
    if (!keys.serves(attempt.now)) {
      // A fetch that starts after the token arrived has the token's key, so it needs no second fetch.
      mayForce = keys.isFetching
      if (!(await keys.renew())) return keysUnavailable()
      attempt = await this.#attempt(credential, isFromUrl, this.#clock.now())
    }
    const refetch = mayForce && isKeyFault(attempt) ? keys.force() : undefined
    if (refetch || hasOtherKeysNow(attempt)) {
      await refetch
      attempt = await this.#attempt(credential, isFromUrl, this.#clock.now())
    }
    // While fetching fails, the token's key may simply be new. A 401 would sign its user out.
    return keys.failure && mayBeUnderNewKey(attempt) ? keysUnavailable() : this.#conclude(attempt)
  }

  #attempt(credential: string, isFromUrl: boolean, now: number): Attempt | Promise<Attempt> {
    const keyChanges = countChanges()
    const read = (json: string): Attempt => {
      const verdict: NativeVerdict = JSON.parse(json)
      const provider = 'provider' in verdict ? verdict.provider : null
      const keys = provider === null ? undefined : this.keySources[provider]
      return { credential, isFromUrl, now, keyChanges, verdict, json, keys }
    }
    const reply = this.#verifier.verify(credential, now, isFromUrl, checksAtOnce())
    if (typeof reply === 'string') return read(reply)
    const checked = finishCheck(reply, credential.length, this.#reportKey)
    return checked.then((json) => this.#repeatIfOutdated(read(json ?? OVERLOADED)))
  }

  /** While its signature was being checked, the token may have expired or the keys changed. */
  #repeatIfOutdated(attempt: Attempt): Attempt | Promise<Attempt> {
    const { credential, isFromUrl, verdict } = attempt
    const now = this.#clock.now()
    const hasExpired =
      verdict.kind === 'token' && now >= verdict.expiresAt + this.#clock.toleranceSeconds
    if (!hasExpired && !hasOtherKeysNow(attempt)) return attempt
    return this.#attempt(credential, isFromUrl, now)
  }

  #conclude(attempt: Attempt): Caller {
    const { verdict } = attempt
    switch (verdict.kind) {
      case 'refused':
        if (verdict.hint) {
          const { provider, remedy } = verdict.hint
          const message = `A token that looks like this provider's was refused for its issuer. ${remedy}`
          this.#reportHint({ type: 'issuer-mismatch', provider, message })
        }
        return { kind: 'refused', result: reject(verdict.code, verdict.error) }
      case 'service':
        return { kind: 'service', result: secretResult('service', `service:${verdict.name}`) }
      case 'api-key':
        return { kind: 'unchecked-api-key', hash: verdict.hash }
    }
    const caller = this.#toCaller(verdict)
    if (!hasOtherKeysNow(attempt)) this.#cache?.keep(attempt, caller)
    return caller
  }
}

const keysUnavailable = (): Caller => ({
  kind: 'refused',
  result: reject('keys-unavailable', "The provider's keys are unavailable"),
})

const hasOtherKeysNow = ({ keys, keyChanges }: Attempt): boolean =>
  keys !== undefined && keys.changedAt > keyChanges

const isKeyFault = ({ verdict }: Attempt): boolean =>
  verdict.kind === 'refused' && KEY_FAULTS.includes(verdict.code)

const mayBeUnderNewKey = (attempt: Attempt): boolean =>
  attempt.verdict.kind === 'refused' && !attempt.verdict.hasKnownKid && isKeyFault(attempt)
