// The link route's two requests for `guests.pairing`.
import { isRecord } from '../../common/options.js'
import { reject } from '../../common/result.js'
import type { PairingAccess } from './internals.js'
import { authRefusal, proofRefusal } from './refusal.js'
import { json, type Reply } from './reply.js'
import type { RequestLike } from './request-parts.js'
import { findCredential } from './request.js'

const ID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/
// In base64url, the claim has 32 bytes and the ciphertext 48.
const CLAIM = /^[\w-]{43}$/
const CIPHERTEXT = /^[\w-]{64}$/

const readField = (fields: unknown, name: string, shape: RegExp): string | undefined => {
  const value = isRecord(fields) && fields[name]
  return typeof value === 'string' && shape.test(value) ? value : undefined
}

/** `original` is what `guests.admit` gets as its `request`. */
export async function answerCreatePairing(
  request: RequestLike,
  original: unknown,
  fields: unknown,
  pairing: PairingAccess,
  time: { now: number },
): Promise<Reply> {
  const claim = readField(fields, 'claim', CLAIM)
  const ciphertext = readField(fields, 'ciphertext', CIPHERTEXT)
  if (!claim || !ciphertext) {
    return proofRefusal(reject('malformed-token', 'A pairing needs a claim and a ciphertext'))
  }
  const token = findCredential(request, {}, false)
  if ('code' in token) return authRefusal(token)
  const made = await pairing.create(token.text, claim, ciphertext, original)
  return 'code' in made ? authRefusal(made) : json({ ...time, pairing: made })
}

/** Every way for a code to be bad gets the same answer, so it tells nothing about a guest. */
export async function answerRedeemPairing(
  fields: unknown,
  pairing: PairingAccess,
  time: { now: number },
): Promise<Reply> {
  const [id, claim] = [readField(fields, 'id', ID), readField(fields, 'claim', CLAIM)]
  const ciphertext = id && claim ? await pairing.redeem(id, claim) : undefined
  if (typeof ciphertext === 'string') return json({ ...time, pairing: { ciphertext } })
  return proofRefusal(
    ciphertext ?? reject('invalid-credential', 'The pairing code is wrong, used or expired'),
  )
}
