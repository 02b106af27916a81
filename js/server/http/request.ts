// Finds the one credential in a request. Cookies are never read, so there is no CSRF to guard against.
import { invalidOption, isRecord, kindOf } from '../../common/options.js'
import { reject, type Rejection } from '../../common/result.js'

export interface ShownCredential {
  text: string
  isFromUrl: boolean
}

type HeaderValue = string | readonly string[] | null | undefined
interface FetchHeaders {
  get(name: string): string | null
}
interface AnyRequest {
  headers: FetchHeaders | Record<string, HeaderValue>
  rawHeaders?: readonly string[]
  url?: string
}

// How Fetch and Node join a repeated header. No credential holds a space.
const JOINT = ', '
const BEARER = /^bearer[ \t]+(?=\S)/i

export function findCredential(
  source: unknown,
  queryParam: string | undefined,
): ShownCredential | Rejection {
  const request = toRequest(source)
  const authorization = readAuthorization(request)
  if (authorization !== '' && !/[ \t]/.test(authorization)) {
    return reject(
      'malformed-token',
      'The Authorization header must be "Bearer", a space and a token',
    )
  }

  const shown: string[] = []
  // Another scheme, such as a proxy's Basic, is not addressed to us.
  for (const value of split(authorization)) {
    const scheme = BEARER.exec(value)
    if (scheme) shown.push(value.slice(scheme[0].length))
  }
  shown.push(...split(readHeader(request, 'x-api-key')))
  const isFromUrl = shown.length === 0
  if (queryParam !== undefined) shown.push(...readQuery(request.url ?? '', queryParam))

  const [text] = shown
  if (text === undefined) return reject('missing-token', 'The request carries no credential')
  if (shown.some((other) => other !== text)) {
    return reject('invalid-credential', 'The request carries two different credentials')
  }
  return { text, isFromUrl }
}

// By shape: frameworks bring their own classes, and naming the global ones loads all of fetch.
function isFetchHeaders(value: object): value is FetchHeaders {
  const { get, has } = value as Record<string, unknown>
  return typeof has === 'function' && typeof get === 'function'
}

function toRequest(source: unknown): AnyRequest {
  if (isRecord(source)) {
    if (isFetchHeaders(source)) return { headers: source }
    if (isRecord(source.headers)) return source as unknown as AnyRequest
  }
  const expected = 'a Fetch Request, Headers or a Node request'
  throw invalidOption(`authenticate takes ${expected}, not ${kindOf(source)}`)
}

function readHeader({ headers }: AnyRequest, name: string): string {
  const value = (isFetchHeaders(headers) ? headers.get(name) : headers[name]) ?? ''
  return (typeof value === 'string' ? value : value.join(JOINT)).trim()
}

/** Of several Authorization headers Node keeps the first, where a proxy may have read the last. */
function readAuthorization(request: AnyRequest): string {
  const raw = request.rawHeaders ?? []
  const values: string[] = []
  for (let index = 0; index < raw.length; index += 2) {
    const name = raw[index]
    if (name?.length === 'authorization'.length && name.toLowerCase() === 'authorization') {
      values.push(raw[index + 1] ?? '')
    }
  }
  return values.length > 1 ? values.join(JOINT) : readHeader(request, 'authorization')
}

function split(header: string): string[] {
  if (header === '') return []
  return header.includes(JOINT) ? header.split(JOINT).filter(Boolean) : [header]
}

function readQuery(url: string, name: string): string[] {
  const query = /^[^?#]*\?([^#]*)/.exec(url)?.[1]
  return new URLSearchParams(query).getAll(name).filter(Boolean)
}
