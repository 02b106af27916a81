// Finds the one credential that a request shows on purpose, which a cookie is not.
import {
  ACCOUNT_HEADER,
  ACCOUNT_TAG_HEADER,
  ACCOUNT_TAG_PREFIX,
  accountTagCookie,
} from '../../common/account-wire.js'
import { reject, type Rejection } from '../../common/result.js'
import { readCookie } from './cookie-header.js'
import {
  HEADER_SEPARATOR,
  readAuthorization,
  readHeader,
  readQuery,
  type RequestLike,
} from './request-parts.js'
import { COOKIE_HEADERS } from './site.js'
import { readSubprotocols, SUBPROTOCOL_HEADER } from './subprotocol.js'

export interface ShownCredential {
  text: string
  isFromUrl: boolean
}

/** Where a route looks besides the usual headers. */
interface FurtherPlaces {
  header?: string | undefined
  queryParam?: string | undefined
}

export const API_KEY_HEADER = 'x-api-key'
const BEARER = /^bearer[ \t]+(?=\S)/i
const TOKEN_SHAPE = /^[\w-]+\.[\w-]+\.[\w-]*$/

/** `takesSecrets` says whether an API key or a service secret can be the credential. */
export function findCredential(
  request: RequestLike,
  { header, queryParam }: FurtherPlaces,
  takesSecrets: boolean,
): ShownCredential | Rejection {
  const authorization = readAuthorization(request)
  if (authorization !== '' && !/[ \t]/.test(authorization)) {
    return reject(
      'malformed-token',
      'The Authorization header must be "Bearer", a space and a token',
    )
  }

  // Lists are joined with `concat`, since a long one would overflow the stack as arguments.
  let inHeaders: string[] = []
  // Another scheme, such as a proxy's Basic, is not addressed to us.
  for (const value of split(authorization)) {
    const scheme = BEARER.exec(value)
    if (scheme) inHeaders.push(value.slice(scheme[0].length))
  }
  if (header !== undefined) inHeaders = inHeaders.concat(split(readHeader(request, header)))
  const subprotocols = readHeader(request, SUBPROTOCOL_HEADER)
  if (subprotocols !== '') inHeaders = inHeaders.concat(readSubprotocols(subprotocols).tokens)
  const inUrl = queryParam === undefined ? [] : readQuery(request, queryParam)

  if (takesSecrets || inHeaders.length + inUrl.length === 0) {
    // Where no key can be ours, it is someone else's, such as a gateway's. Only a lone token counts.
    for (const key of split(readHeader(request, API_KEY_HEADER))) {
      if (takesSecrets || TOKEN_SHAPE.test(key)) inHeaders.push(key)
    }
  }

  const shown = inUrl.length === 0 ? inHeaders : inHeaders.concat(inUrl)
  const [text] = shown
  if (text === undefined) return reject('missing-token', 'The request carries no credential')
  if (shown.some((other) => other !== text)) {
    return reject('invalid-credential', 'The request carries two different credentials')
  }
  return { text, isFromUrl: inHeaders.length === 0 }
}

/** Which account a signed-in page says that it shows, or ''. */
export function readShownAccount(request: RequestLike): string {
  const tags = readHeader(request, ACCOUNT_TAG_HEADER).toLowerCase()
  const at = tags.lastIndexOf(ACCOUNT_TAG_PREFIX)
  if (at >= 0) return tags.slice(at).split(/[\s,]/, 1).join()
  return readHeader(request, ACCOUNT_HEADER) || readTagCookie(request)
}

function readTagCookie(request: RequestLike): string {
  const cookies = readHeader(request, 'cookie')
  if (!cookies.includes(ACCOUNT_TAG_PREFIX)) return ''
  // The header ends with the token, whose end is all that the cookie's name takes.
  return readCookie(cookies, accountTagCookie(readHeader(request, 'authorization'))) ?? ''
}

/** A copy of just what `authenticate` reads, to check the same credential again later. */
export function copyCredentials(request: RequestLike, { header }: FurtherPlaces): RequestLike {
  const names = [API_KEY_HEADER, SUBPROTOCOL_HEADER, ...COOKIE_HEADERS, ...(header ? [header] : [])]
  const headers = Object.fromEntries(names.map((name) => [name, readHeader(request, name)]))
  return { headers: { ...headers, authorization: readAuthorization(request) }, url: request.url }
}

// No credential holds a space, so the separator is never part of one.
function split(header: string): string[] {
  if (header === '') return []
  return header.includes(HEADER_SEPARATOR)
    ? header.split(HEADER_SEPARATOR).filter(Boolean)
    : [header]
}
