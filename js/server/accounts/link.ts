// Joins a device to a login: claim the device's id, give the login an account, and move the data.
import type { Report } from '../../common/events.js'
import { linkAudience } from '../../common/link-wire.js'
import { reject, type Rejection } from '../../common/result.js'
import { refuseFailure } from '../../common/store-failure.js'
import { isSameId } from '../../common/user-id.js'
import type { AcceptCheck } from '../credentials/accept.js'
import { refuseMode, type Caller, type TokenCaller } from '../credentials/callers.js'
import type { Clock } from '../credentials/clock.js'
import { checkProof, holdsProof, MAX_PROOF_SECONDS } from '../credentials/sign-up-proof.js'
import type { Accounts } from './accounts.js'
import { closeIfOrphaned } from './closing.js'
import { isClaimedBy } from './ledger.js'
import { findAccount, isImpersonation, loginOf, type LoginSettings } from './logins.js'
import { beforeLink } from './pending.js'

/** A link that went through. `id` is the login's account. */
export interface Linked {
  ok: true
  id: string
  /** What became of the device's id: it became the account, was merged into it, or was left alone. */
  outcome: 'kept' | 'merged' | 'unchanged'
  error?: undefined
  code?: undefined
}

/** The answer to `link`. Narrow it on `ok`. */
export type LinkResult = Rejection | Linked

export interface LinkInput {
  proofField: unknown
  proofHeader?: unknown
  /** With `false`, a device is not merged into an earlier account, so that the page can ask first. */
  mayMerge: boolean
}

export interface LinkReport {
  ok: true
  id: string
  outcome: Linked['outcome'] | 'would-merge'
  /** The id that the proof showed. */
  device: string | undefined
}

/** Has its own shape, since HTTP answers a bad proof and a bad token differently. */
export type BadProof = { badProof: Rejection }

export interface LinkSettings extends LoginSettings {
  localFirst: { appId: string; checkAccepted: AcceptCheck | undefined } | undefined
  clock: Clock
  report: Report
}

export async function link(
  caller: Caller,
  { proofField, proofHeader, mayMerge }: LinkInput,
  accounts: Accounts,
  settings: LinkSettings,
): Promise<LinkReport | Rejection | BadProof> {
  if (caller.kind === 'refused') return caller.result
  if (caller.kind !== 'token' || caller.result.authMode !== 'external') return refuseMode(caller)

  let device: string | undefined
  if (holdsProof(proofField, proofHeader)) {
    const { localFirst, clock } = settings
    if (!localFirst) return reject('mode-not-allowed', 'Local-first proofs are not accepted here')
    const { iss, sub } = caller.result.claims
    const audience = linkAudience(localFirst.appId, [iss, sub].join('\n'), mayMerge)
    const proof = checkProof(proofField, proofHeader, audience, MAX_PROOF_SECONDS, clock)
    if (!proof.ok) return { badProof: proof }
    device = proof.id
  }
  return linkDevice(caller, device, mayMerge, accounts, settings).catch((error: unknown) =>
    refuseFailure(settings.report, error),
  )
}

async function linkDevice(
  token: TokenCaller,
  device: string | undefined,
  mayMerge: boolean,
  accounts: Accounts,
  settings: LinkSettings,
): Promise<LinkReport | Rejection> {
  const login = loginOf(token)
  const found = await findAccount(token, accounts, settings)
  if (!found.ok) {
    if (device !== undefined)
      await closeIfOrphaned(accounts.context, device, login, token.result.id)
    return found
  }
  const answer = (id: string, outcome: LinkReport['outcome']): LinkReport => {
    return { ok: true, id, outcome, device }
  }
  // An admin who acts for the user is on the admin's own device, so nothing is linked.
  if (isImpersonation(token)) {
    return answer(found.account ?? (await accounts.open(login)), 'unchanged')
  }

  let claimed: string | undefined
  if (device !== undefined) {
    const holder = await accounts.holderBeforeLink(device)
    if (holder.kind === 'free') {
      const refusal = await settings.localFirst?.checkAccepted?.(device)
      if (refusal?.code === 'store-unavailable') return refusal
      const mustAsk = !refusal && !mayMerge && found.existedBefore
      if (mustAsk && found.account) {
        // The guest must not expire while their page keeps asking.
        await accounts.context.users?.visit(device)
        return answer(found.account, 'would-merge')
      }
      if (!refusal && (await accounts.claimDevice(login, device))) claimed = device
    } else if (isClaimedBy(holder, login)) claimed = device
  }

  // A closing that began before the claim may have missed it, and the login may have started afresh.
  if (claimed && found.account && (await accounts.find(login)) !== found.account) {
    return linkDevice(token, device, mayMerge, accounts, settings)
  }

  const id = found.account ?? (await accounts.open(login, claimed))
  if (claimed) await accounts.settler.finish(beforeLink(claimed))
  await accounts.retryMerges(login, id)

  if (!claimed) return answer(id, 'unchanged')
  if (isSameId(claimed, id)) return answer(id, found.isNew ? 'kept' : 'unchanged')
  // It may have gone to an earlier account of this login, which was closed meanwhile.
  return answer(id, (await accounts.resolve(claimed)) === id ? 'merged' : 'unchanged')
}
