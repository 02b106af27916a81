// Reads a header or a query parameter from any kind of request: Fetch's, Node's or a Lambda's event.
import { invalidOption, isRecord, kindOf } from '../../common/options.js'

/** CloudFront wraps each value of a header in an object. */
type Values = string | readonly (string | { value: string })[] | null | undefined
type ValuesByName = Readonly<Record<string, Values>>

interface FetchHeaders {
  get(name: string): string | null | undefined
}

/** What is read of a request. A Node request, HTTP/2 included, and a Lambda's event both fit. */
export interface RequestLike {
  headers?: FetchHeaders | ValuesByName | null | undefined
  rawHeaders?: readonly string[] | undefined
  url?: string | undefined
  method?: string | undefined
  socket?: unknown
  multiValueHeaders?: ValuesByName | null | undefined
  queryStringParameters?: ValuesByName | null | undefined
  multiValueQueryStringParameters?: ValuesByName | null | undefined
  /** The method, in API Gateway's format 1.0 and from a load balancer. */
  httpMethod?: string | undefined
  /** Holds the method in format 2.0, which also moves the cookies from `headers` to `cookies`. */
  requestContext?: unknown
  cookies?: unknown
}

/** How Fetch and Node join a repeated header. */
export const HEADER_SEPARATOR = ', '

// By shape: frameworks bring their own classes, and naming the global ones loads all of fetch.
function isFetchHeaders(value: object): value is FetchHeaders {
  const { get, has } = value as Record<string, unknown>
  return typeof get === 'function' && typeof has === 'function'
}

/** The functions below take only what this gives, or a Node request. */
export function toRequest(source: unknown): RequestLike {
  if (isRecord(source)) {
    if (isFetchHeaders(source)) return { headers: source }
    const { headers, rawHeaders, multiValueHeaders } = source as RequestLike
    if (isRecord(headers) && (isFetchHeaders(headers) || rawHeaders?.length)) return source
    // API Gateway gives null for no headers, and a load balancer may give only the second form.
    if (isRecord(headers) || headers === null || isRecord(multiValueHeaders)) {
      return fromEvent(source)
    }
  }
  const expected = 'a Fetch Request, Headers, a Node request or an object with headers'
  throw invalidOption(`authenticate takes ${expected}, not ${kindOf(source)}`)
}

/** An event may spell a header's name in any way, and give it in several places. */
function fromEvent(event: RequestLike): RequestLike {
  const { url, socket, queryStringParameters, multiValueQueryStringParameters, cookies } = event
  const found = new Map<string, string[]>(Array.isArray(cookies) ? [['cookie', cookies]] : [])
  for (const place of [event.headers, event.multiValueHeaders]) {
    for (const [spelling, values] of Object.entries((place ?? {}) as ValuesByName)) {
      const name = spelling.toLowerCase()
      found.set(name, found.get(name)?.concat(listOf(values)) ?? listOf(values))
    }
  }
  const headers = new Map<string, string>()
  for (const [name, values] of found) headers.set(name, join(name, values))
  const method = event.method ?? event.httpMethod ?? Object(event.requestContext).http?.method
  return { headers, method, url, socket, queryStringParameters, multiValueQueryStringParameters }
}

/** All values of a header, joined, or ''. `name` is in lower case. */
export function readHeader({ headers }: RequestLike, name: string): string {
  const values = isFetchHeaders(headers!) ? headers.get(name) : headers![name]
  if (values == null) return ''
  const text = typeof values === 'string' ? values : join(name, listOf(values))
  // `trim` also removes characters such as U+00A0, which belong to a cookie's name.
  return name === 'cookie' ? text : text.trim()
}

/** Of several Authorization headers Node keeps the first, where a proxy may have read the last. */
export function readAuthorization(request: RequestLike): string {
  const raw = request.rawHeaders ?? []
  const values: string[] = []
  for (let index = 0; index < raw.length; index += 2) {
    const name = raw[index]
    if (name?.length === 'authorization'.length && name.toLowerCase() === 'authorization') {
      values.push(raw[index + 1] ?? '')
    }
  }
  return values.length > 1 ? values.join(HEADER_SEPARATOR) : readHeader(request, 'authorization')
}

export function readQuery(request: RequestLike, name: string): string[] {
  const query = /^[^?#]*\?([^#]*)/.exec(request.url ?? '')?.[1]
  return [
    ...new URLSearchParams(query).getAll(name),
    ...listOf(request.queryStringParameters?.[name]),
    ...listOf(request.multiValueQueryStringParameters?.[name]),
  ].filter(Boolean)
}

/** The request's headers as Fetch has them, with `cookie` in place of its own. */
export function toHeaders(request: RequestLike, cookie: string): Headers {
  const given = request.headers as Headers
  const isFetch = isFetchHeaders(given as object)
  if (isFetch && !(given instanceof Map) && cookie === readHeader(request, 'cookie')) return given
  const copy = new Headers()
  for (const name of isFetch ? given.keys() : Object.keys(given)) {
    try {
      copy.set(name, name === 'cookie' ? cookie : readHeader(request, name))
    } catch {
      // Fetch can't hold HTTP/2's pseudo-headers, or text beyond Latin-1. Neither names a login.
    }
  }
  return copy
}

function listOf(values: Values): string[] {
  if (!Array.isArray(values)) return typeof values === 'string' ? [values] : []
  return values.map((each) => each?.value ?? each).filter((each) => typeof each === 'string')
}

const join = (name: string, values: string[]): string =>
  values.length === 1
    ? values[0]!
    : [...new Set(values)].join(name === 'cookie' ? '; ' : HEADER_SEPARATOR)
