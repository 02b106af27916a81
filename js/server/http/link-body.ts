// Reads the body of a POST to the link route.
import { isBytes } from '../../common/kinds.js'
import { MAX_ASKED_IDS } from '../../common/link-wire.js'
import { isRecord } from '../../common/options.js'
import { PROOF_FIELD } from '../../common/proof-wire.js'
import { reject, type Rejection } from '../../common/result.js'

export interface LinkBody {
  ok: true
  /** With `link: false`, the request only asks. */
  isLink: boolean
  mayMerge: boolean
  proof: unknown
  cookieToken: unknown
  /** Goes with `cookieToken`: the secret and the path for the backup cookie. */
  backup: unknown
  /** The page asks for the secret in its backup cookie. */
  readsBackup: boolean
  createPairing: unknown
  redeemPairing: unknown
  ids: string[] | undefined
}

// A proof is under 1 KiB, and so is each of the other fields.
const MAX_BODY_BYTES = 64 * 1024

// To keep a connection that a proxy shares between users, this much of a refused body is read and dropped.
const MAX_DROPPED_BYTES = 16 * 1024 * 1024

/** With `isUnread`, some of the body is still on the connection, which must then be closed. */
export type BodyRejection = Rejection & { isUnread?: boolean }

/** A body that can't be read is refused: taken for no proof, it would cost a new user their id. */
export async function readLinkBody(
  read: () => Promise<unknown>,
): Promise<LinkBody | BodyRejection> {
  try {
    let body = await read()
    if (isBytes(body)) body = new TextDecoder().decode(body)
    else if (isRecord(body) && Symbol.asyncIterator in body) {
      const { text, size } = await readText(body as AsyncIterable<Uint8Array>)
      if (size > MAX_BODY_BYTES) {
        const isUnread = size > MAX_DROPPED_BYTES
        return { ...reject('token-too-large', 'The body is larger than 64 KiB'), isUnread }
      }
      body = text
    }
    if (typeof body === 'string') body = body.trim() === '' ? null : JSON.parse(body)
    if (body == null || isRecord(body)) return readFields(body ?? {})
  } catch {
    // The parser's own message would quote the body.
  }
  return reject('malformed-token', 'The body must be empty or a JSON object')
}

function readFields(fields: Record<string, unknown>): LinkBody | Rejection {
  const {
    link = true,
    merge = true,
    ids,
    cookieToken,
    backup,
    createPairing,
    redeemPairing,
  } = fields
  if (typeof link !== 'boolean' || typeof merge !== 'boolean') {
    return reject('malformed-token', 'The fields link and merge must be true or false')
  }
  if (ids !== undefined && !isIdList(ids)) {
    return reject('malformed-token', `The field ids must list at most ${MAX_ASKED_IDS} ids`)
  }
  return {
    ok: true,
    isLink: link,
    mayMerge: merge,
    proof: fields[PROOF_FIELD],
    cookieToken,
    backup,
    readsBackup: fields.readBackup === true,
    createPairing,
    redeemPairing,
    ids,
  }
}

const isIdList = (value: unknown): value is string[] =>
  Array.isArray(value) &&
  value.length <= MAX_ASKED_IDS &&
  value.every((id) => typeof id === 'string')

async function readText(chunks: AsyncIterable<Uint8Array>) {
  const decoder = new TextDecoder()
  let [text, size] = ['', 0]
  for await (const chunk of chunks) {
    size += chunk.length
    if (size > MAX_DROPPED_BYTES) break
    if (size <= MAX_BODY_BYTES) text += decoder.decode(chunk, { stream: true })
  }
  return { text: text + decoder.decode(), size }
}
