// `requireProof` without a framework: verify, use once, and give back.
import { checkOptionalFunction, checkOptionNames, systemClock } from '../../common/options.js'
import { reject, type Proven, type Rejection } from '../../common/result.js'
import { createReport, storeFailed, type AuthEvent } from '../../common/events.js'
import { checkTimeoutSeconds, DEFAULT_CALLBACK_TIMEOUT_SECONDS } from '../async/deadline.js'
import { createAcceptCheck, type Accept } from '../credentials/accept.js'
import { createSignUpProofVerifier, type SignUpProofRules } from '../credentials/sign-up-proof.js'
import { openStore, type ProofClaim, type Store } from '../revocations/store.js'

/** For `requireProof`. */
export interface RequireProofOptions extends SignUpProofRules {
  /** Makes each proof work once. Without it a proof works until it expires. */
  store?: Store | undefined
  /** As `localFirst.accept`: anything but `true` refuses the proven id as `revoked`. */
  accept?: Accept | undefined
  /** How long a request waits for `accept`. Default 5. */
  callbackTimeoutSeconds?: number | undefined
  /** Hears why the store or `accept` failed, which the client is not told. */
  onEvent?: ((event: AuthEvent) => unknown) | undefined
}

export interface Admission {
  ok: true
  proof: Proven
  /** Takes the handler's status, and gives the proof back after a 4xx. It never rejects. */
  settle(status: number): Promise<void>
}

export type ProofGate = (field: unknown, header: unknown) => Promise<Admission | Rejection>

const NAMES = [
  'audience',
  'store',
  'accept',
  'callbackTimeoutSeconds',
  'maxTtlSeconds',
  'clockToleranceSeconds',
  'onEvent',
]

export function createProofGate(options: RequireProofOptions): ProofGate {
  checkOptionNames('requireProof', options, NAMES)
  const verify = createSignUpProofVerifier(options)
  const store = options.store === undefined ? undefined : openStore('store', options.store)
  const report = createReport(options.onEvent)
  const { accept, callbackTimeoutSeconds: timeout = DEFAULT_CALLBACK_TIMEOUT_SECONDS } = options
  checkOptionalFunction('accept', accept)
  checkTimeoutSeconds('callbackTimeoutSeconds', timeout)
  const checkAccepted = accept && createAcceptCheck('accept', accept.bind(options), timeout, report)

  return async (field, header) => {
    if (checkAccepted) {
      // Before the claim, so that a refusal uses no proof up. The proof is verified again below,
      // since it may expire while the app answers.
      const early = verify(field, header)
      const refusal = early.ok ? await checkAccepted(early.id) : early
      if (refusal) return refusal
    }

    // Read first: by a later time, a proof in its last instant would find its entry lapsed.
    const now = systemClock()
    const verdict = verify(field, header)
    if (!verdict.ok) return verdict
    const { id, fingerprint, acceptedUntil } = verdict

    let claim: ProofClaim | undefined
    try {
      claim = await store?.claimProof(fingerprint, acceptedUntil, now)
    } catch (cause) {
      return storeFailed(report, 'A proof could not be marked as used', cause)
    }
    if (store && !claim)
      return reject('replayed', 'This proof has been used already; make a new one')

    const settle = async (status: number): Promise<void> => {
      // After a 5xx the user may exist, so the proof stays used.
      if (status < 400 || status > 499) return
      await claim?.release().catch((cause: unknown) => {
        report({ type: 'store-failed', message: 'A proof could not be given back', cause })
      })
    }
    return { ok: true, proof: { ok: true, id }, settle }
  }
}
