import { isRecord } from '../../common/options.js'
import { isEdge, unref } from '../../common/runtime.js'
import { decodeText } from './decode-text.js'
import { forLog } from './address.js'
import { MAX_KEY_TEXT_BYTES } from './key-text.js'

export type Fetch = (url: string, init: RequestInit) => Promise<Response>

export interface DownloadRules {
  fetch: Fetch | undefined
  timeoutSeconds: number
}

const MAX_TIMER_MS = 2 ** 31 - 1

/** The server answered, but not with the document: with an error status, a redirect or HTML. */
export class UnwantedReply extends Error {
  readonly status: number
  readonly headers: Headers

  constructor(message: string, { status, headers }: Pick<Response, 'status' | 'headers'>) {
    super(message)
    this.status = status
    this.headers = headers
  }

  /** Whether the server is in trouble, as opposed to having nothing at this address. */
  get isTemporary(): boolean {
    return this.status === 408 || this.status === 429 || this.status >= 500
  }
}

/** Fetches a JSON document as text. The time limit covers the body too. */
export async function download(url: URL, rules: DownloadRules): Promise<string> {
  const request = new AbortController()
  let timer: ReturnType<typeof setTimeout> | undefined
  // Raced, because a custom fetch may ignore the signal.
  const timeout = new Promise<never>((_, fail) => {
    const giveUp = (): void => fail(new Error(`No whole reply within ${rules.timeoutSeconds} s`))
    timer = setTimeout(giveUp, Math.min(rules.timeoutSeconds * 1000, MAX_TIMER_MS))
    unref(timer)
  })
  try {
    return await Promise.race([get(url, rules.fetch ?? fetch, request.signal), timeout])
  } finally {
    clearTimeout(timer)
    // Frees the connection of a reply that was not read to its end.
    request.abort()
  }
}

async function get(url: URL, send: Fetch, signal: AbortSignal): Promise<string> {
  const headers = { accept: 'application/json, application/jwk-set+json' }
  const response = await send(url.href, { headers, redirect: 'manual', signal, ...uncached(url) })
  const target = redirectTarget(url, response)
  const unwanted = (message: string): Error => new UnwantedReply(message, response)
  if (target)
    throw unwanted(`Refused a redirect to ${target}; if that address is right, configure it`)
  if (!response.ok) throw unwanted(`The status is ${response.status}`)
  const text = decodeText(await readBody(response, signal))
  if (text.trimStart().startsWith('<')) throw unwanted('The reply is an HTML page, not JSON')
  return text
}

/** Skips the caches that Next.js and Cloudflare add to `fetch`. */
function uncached(url: URL): RequestInit {
  const init: RequestInit = { cache: 'no-store' }
  try {
    if (isEdge) new Request(url, init)
    return init
  } catch {
    // A Worker whose compatibility date is before 2024-11-11 refuses the option.
    return {}
  }
}

function redirectTarget(url: URL, response: Response): string | undefined {
  // A custom fetch may have followed it already.
  if (!response.redirected && (response.status < 300 || response.status > 399)) return undefined
  const target = response.redirected ? response.url : response.headers.get('location')
  if (target === null) return undefined
  return URL.canParse(target, url.href) ? forLog(new URL(target, url)) : 'a malformed address'
}

/** Counted while reading, since Content-Length may be absent, false or that of compressed bytes. */
async function readBody(response: Response, signal: AbortSignal): Promise<Uint8Array> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    signal.throwIfAborted()
    size += chunk.length
    if (size > MAX_KEY_TEXT_BYTES) throw new Error('The reply is larger than 1 MiB')
    chunks.push(chunk)
  }
  const body = new Uint8Array(size)
  chunks.reduce((start, chunk) => (body.set(chunk, start), start + chunk.length), 0)
  return body
}

/** Node's fetch says only "fetch failed", and keeps the reason in `cause`. */
export function describeFailure(error: unknown): string {
  if (!isRecord(error)) return 'The request failed'
  const reason = isRecord(error.cause) && (error.cause.message || error.cause.code)
  return reason ? `${error.message} (${reason})` : String(error.message)
}
