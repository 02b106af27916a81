// The link route's two requests for `guests.pairing`.
import { isRecord } from '../../common/options.js'
import { reject } from '../../common/result.js'
import type { PairingAccess } from './internals.js'
import { authRefusal, proofRefusal } from './refusal.js'
import { json, type Reply } from './reply.js'
import type { RequestLike } from './request-parts.js'
import { findCredential } from './request.js'

const ID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/
// 32 bytes in base64url.
const BYTES = /^[\w-]{43}$/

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
  const [claim, share] = [readField(fields, 'claim', BYTES), readField(fields, 'share', BYTES)]
  if (!claim || !share) {
    return proofRefusal(reject('malformed-token', 'A pairing needs a claim and a share'))
  }
  const token = findCredential(request, {}, false)
  if ('code' in token) return authRefusal(token)
  const made = await pairing.create(token.text, claim, share, original)
  return 'code' in made ? authRefusal(made) : json({ ...time, pairing: made })
}

/** Every way for a code to be bad gets the same answer, so it tells nothing about a guest. */
export async function answerRedeemPairing(
  fields: unknown,
  pairing: PairingAccess,
  time: { now: number },
): Promise<Reply> {
  const [id, claim] = [readField(fields, 'id', ID), readField(fields, 'claim', BYTES)]
  const share = id && claim ? await pairing.redeem(id, claim) : undefined
  if (typeof share === 'string') return json({ ...time, pairing: { share } })
  return proofRefusal(
    share ?? reject('invalid-credential', 'The pairing code is wrong, used or expired'),
  )
}
