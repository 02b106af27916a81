// Decides whether a user may be created, and with which id.
import type { GenericEndpointContext } from 'better-auth'
import { proofInOAuthState, proofInRequest, type ProofResult } from './proof.js'
import { isUserModel, type StoredUser } from '../common/database.js'
import { hidesAccounts } from './enumeration.js'
import { findProof } from '../sign-ups/ownership.js'
import type { IdGate } from './id-gate.js'
import { refusal } from '../common/refusal.js'
import { notesOf } from '../common/request-notes.js'
import { isRoute } from '../routes.js'
import { reservationInWayOf } from '../sign-ups/reservation.js'

/** Rides on a new user's fields, through the app's hooks, to the adapter. No client can set it. */
export const ADMISSION = Symbol('local-first admission')

interface Admission {
  /** The proven id, if there is one. */
  id?: string | undefined
  /** Whether a failure to store the user must look like a success. */
  isHidden?: boolean
  /** The reservation that holds the user's address. */
  displaces?: StoredUser | undefined
  /** Called once the user is committed. */
  onStored?(user: StoredUser): void
}

export interface AdmissionRules {
  required: boolean
  gate: IdGate
}

export type NewUser = Record<string, unknown> & { [ADMISSION]?: Admission }

export type CreateQuery = {
  model: string
  data: NewUser
  select?: string[]
  forceAllowId?: boolean
}

const ANY_ID: NewUser = { [ADMISSION]: {} }
// The id is cleared, since a route may have copied it from the request.
const ORDINARY_ID: NewUser = { ...ANY_ID, id: undefined }

const OTHER_BROWSER =
  'This browser holds no proof of your local-first id; ask for a new link and open it in the same browser'

/** Gives the fields to lay over a new user's, or throws the reason why there must be no user. */
export async function admit(
  user: NewUser,
  ctx: GenericEndpointContext | null | undefined,
  rules: AdmissionRules,
): Promise<NewUser> {
  // Outside any route: the app's own code, such as a seed script.
  if (!ctx) return ANY_ID
  notesOf(ctx).createsUser = true
  // A proof sent here would be the admin's own, not the new user's.
  if (isRoute('createsUserAsAdmin', ctx.path) && ctx.context.hasPlugin('admin')) {
    return ctx.request || ctx.headers ? ORDINARY_ID : ANY_ID
  }
  // An anonymous user never becomes a real one, so the proven id waits for the sign-up.
  if (isRoute('signsInAnonymously', ctx.path) && ctx.context.hasPlugin('anonymous'))
    return ORDINARY_ID

  const displaces = reservationInWayOf(ctx, user)
  // The address's owner may well be its guest, who has opened the mail on another device.
  const required = rules.required && !displaces
  const whenMissing = isRoute('opensMagicLink', ctx.path) ? OTHER_BROWSER : undefined
  const proof = await findProof(ctx, user.email)
  const id = await checkProof(ctx, proof, { ...rules, required }, whenMissing)
  const onStored = (stored: StoredUser) => void (notesOf(ctx).storedUser = stored)
  return { id, [ADMISSION]: { id, isHidden: hidesAccounts(ctx), displaces, onStored } }
}

/** As `admit`, for a row that a route gives to the adapter, past the database hooks. */
export async function admitDirectWrite(
  query: CreateQuery,
  ctx: GenericEndpointContext,
  rules: AdmissionRules,
): Promise<CreateQuery> {
  const { model, data } = query
  if (!isUserModel(ctx.context, model) || data[ADMISSION]) return query
  return { ...query, data: { ...data, ...(await admit(data, ctx, rules)) }, forceAllowId: true }
}

/** Gives the proven id, if any. Throws for a bad proof, a missing one that is required, or a refused id. */
export async function checkProof(
  ctx: GenericEndpointContext,
  proof: ProofResult | undefined,
  { required, gate }: AdmissionRules,
  whenMissing?: string,
): Promise<string | undefined> {
  if (proof?.error !== undefined) throw refusal('INVALID_PROOF', proof.error)
  if (!proof && required) throw refusal('PROOF_REQUIRED', whenMissing)
  const refused = proof && (await gate(ctx, proof.id))
  if (refused) throw refused
  return proof?.id
}

/** Asks the gate before a route opens a transaction, since the gate may need that connection. */
export async function askGateEarly(ctx: GenericEndpointContext, gate: IdGate): Promise<void> {
  const id = (proofInRequest(ctx) ?? (await proofInOAuthState(ctx)))?.id
  if (id !== undefined) await gate(ctx, id)
}
