// The link route without a framework.
import { invalidOption } from '../../common/options.js'
import { PROOF_HEADER } from '../../common/proof-wire.js'
import { accessAccounts, type AccountAccess } from './internals.js'
import { readLinkBody, type LinkBody } from './link-body.js'
import { answerCreatePairing, answerRedeemPairing } from './pairing-route.js'
import { authRefusal, proofRefusal } from './refusal.js'
import { json, toResponse, type Reply } from './reply.js'
import { readHeader, toRequest, type RequestLike } from './request-parts.js'
import { findCredential } from './request.js'
import type { Authenticator } from './types.js'

/**
 * `readBody` gives the bytes as they arrive, or what a body parser has made of them. `original` is
 * what `guests.admit` gets as its `request`, if that is not `source`.
 */
type LinkRoute = (
  source: unknown,
  readBody: () => Promise<unknown>,
  original?: unknown,
) => Promise<Reply>

const ALLOW = { Allow: 'GET, HEAD, POST, OPTIONS' }

const timeOf = ({ now }: AccountAccess) => ({ now: Math.floor(now()) })

const cookiesOf = ({ cookies }: AccountAccess, request: RequestLike, idCookie?: string) =>
  cookies && {
    cookies: {
      maxAgeSeconds: cookies.maxAgeSeconds,
      idCookie,
      backup: cookies.offersBackup(request) || undefined,
    },
  }

export function createLinkRoute(owner: string, auth: Authenticator): LinkRoute {
  const accounts = accessAccounts(owner, auth)
  // A server with this route has a real `onMerge`. One that only verifies may have an empty one.
  accounts.scheduleSweeps()

  return async (source, readBody, original = source) => {
    const request = toRequest(source)
    const { method } = request
    if (method === 'GET' || method === 'HEAD') {
      return json({ ...timeOf(accounts), ...cookiesOf(accounts, request) })
    }
    if (method !== 'POST') {
      return { status: method === 'OPTIONS' ? 204 : 405, headers: ALLOW, body: '' }
    }
    const body = await readLinkBody(readBody)
    if (!body.ok) return proofRefusal(body, body.isUnread ? { Connection: 'close' } : {})
    if (body.isLink) return answerLink(request, body, accounts)
    if (body.readsBackup) return answerBackup(request, accounts)
    const { pairing } = accounts
    if (pairing && body.createPairing !== undefined) {
      return answerCreatePairing(request, original, body.createPairing, pairing, timeOf(accounts))
    }
    if (pairing && body.redeemPairing !== undefined) {
      return answerRedeemPairing(body.redeemPairing, pairing, timeOf(accounts))
    }
    return answerQuestion(request, body, accounts)
  }
}

async function answerLink(
  request: RequestLike,
  { proof, mayMerge, ids }: LinkBody,
  accounts: AccountAccess,
): Promise<Reply> {
  const token = findCredential(request, {}, false)
  if ('code' in token) return authRefusal(token)
  const proofHeader = readHeader(request, PROOF_HEADER)
  const linked = await accounts.link(token.text, { proofField: proof, proofHeader, mayMerge })
  if ('badProof' in linked) return proofRefusal(linked.badProof)
  if (!linked.ok) return authRefusal(linked)
  const { id, outcome, device } = linked
  if (!ids) return json({ id, outcome })
  const states = await accounts.statesOf(ids, { account: id, device })
  return 'code' in states ? authRefusal(states) : json({ id, outcome, states, ...timeOf(accounts) })
}

/** Without `secret`, the answer tells the page to make a new guest. */
async function answerBackup(request: RequestLike, accounts: AccountAccess): Promise<Reply> {
  const found = await accounts.cookies?.readBackup(request)
  if (found?.ok === false) return authRefusal(found)
  return json({ ...timeOf(accounts), secret: found?.secret })
}

/** It changes nothing on the server, so a token is optional. */
async function answerQuestion(
  request: RequestLike,
  { ids = [], cookieToken, backup }: LinkBody,
  accounts: AccountAccess,
): Promise<Reply> {
  const token = findCredential(request, {}, false)
  if ('code' in token && token.code !== 'missing-token') return authRefusal(token)
  const asker = 'code' in token ? {} : await accounts.identifyAsker(token.text)
  if ('code' in asker) return authRefusal(asker)
  const states = await accounts.statesOf(ids, asker)
  if ('code' in states) return authRefusal(states)

  const issued =
    cookieToken === undefined
      ? undefined
      : await accounts.cookies?.issue(request, cookieToken, backup)
  if (issued?.ok === false) return authRefusal(issued)
  const answer = { ...timeOf(accounts), states, ...cookiesOf(accounts, request, issued?.idCookie) }
  return { ...json(answer), cookies: issued?.setCookies }
}

/**
 * Serves the link route wherever requests are Fetch `Request`s. `POST` links a device to a login,
 * and `GET` tells the time. It needs `accounts`.
 *
 * @example
 * export const POST = (request: Request) => handleLink(auth, request)
 * export const GET = POST
 */
export async function handleLink(auth: Authenticator, request: Request): Promise<Response> {
  const route = createLinkRoute('handleLink', auth)
  if (typeof (request as Partial<Request> | undefined)?.headers?.get !== 'function') {
    throw invalidOption(`handleLink takes a Fetch Request; in Express, mount linkAccount(auth)`)
  }
  return toResponse(await route(request, async () => request.body))
}
