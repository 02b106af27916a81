import type { IdState } from '../../common/link-wire.js'
import { systemClock } from '../../common/options.js'
import { PROOF_FIELD } from '../../common/proof-wire.js'
import { clientError } from '../error.js'
import { within } from '../timers.js'
import type { Fetch } from './types.js'

const CLOCK_SLACK_SECONDS = 5
const ASK_TIMEOUT_SECONDS = 5
// The app's `onMerge` runs within it.
const LINK_TIMEOUT_SECONDS = 30

export type IdStates = Record<string, IdState | undefined>

/** What a server with cookies says of them. */
export interface CookieOffer {
  maxAgeSeconds?: number
  /** It keeps a guest's secret in a backup cookie. */
  backup?: true
  /** The name of the readable cookie, in the answer that has set the others. */
  idCookie?: string
}

interface Reply {
  status: number
  now?: unknown
  id?: unknown
  outcome?: unknown
  states?: IdState[]
  cookies?: CookieOffer
  secret?: string
  code?: unknown
  error?: unknown
}

/** The body, or `{}` if it is no JSON object. */
export const readJson = (response: Response): Promise<Record<string, unknown>> =>
  response.json().then(Object, () => ({}))

function failure({ status, error = 'It gave no account' }: Reply): Error {
  return clientError('link-failed', `linkUrl answered ${status}: ${String(error)}`, { status })
}

/** The calls to `linkUrl`. An older server gives no `states`, and refuses to be asked. */
export class LinkClient {
  /** How far the server's clock is ahead, as far as that is known. */
  offset = 0
  readonly #url: string
  readonly #send: Fetch

  constructor(url: string, send: Fetch) {
    this.#url = url
    this.#send = send
  }

  readonly now = (): number => systemClock() + this.offset

  /** The address is new each time, since a service worker's cache may ignore `no-store`. */
  async readClock(): Promise<Reply> {
    const query = `${this.#url.includes('?') ? '&' : '?'}${Math.random()}`
    const reply = await this.#call(ASK_TIMEOUT_SECONDS, this.#url + query, {})
    if (typeof reply.now !== 'number') throw failure(reply)
    return reply
  }

  /** Reads the clock, and whether this id is closed. */
  async ask(id: string): Promise<Reply> {
    const reply = await this.#post(ASK_TIMEOUT_SECONDS, { link: false, ids: [id] })
    if (reply.status >= 500) throw failure(reply)
    return reply.states ? reply : this.readClock()
  }

  /** Asks what has become of a guest, with the token that `sign` gives. */
  async askAsGuest(id: string, sign: () => string | Promise<string>): Promise<Reply> {
    const post = async () =>
      this.#post(ASK_TIMEOUT_SECONDS, { link: false, ids: [id] }, await sign())
    const first = await post()
    if (first.states) return first
    if (first.status >= 500) throw failure(first)
    // Only a token with the right time tells whether it is the guest who is refused.
    const plain = await this.ask(id)
    return plain.states ? ({ ...plain, states: undefined, ...(await post()) } as Reply) : plain
  }

  /** Gives the login's account, or nothing if that would take a merge and `mayMerge` is false. */
  async link(
    token: string,
    ids: string[],
    guest: { id: string; prove(): string | Promise<string> } | undefined,
    mayMerge: boolean,
  ): Promise<{ id: string; states: IdStates } | undefined> {
    const post = async () => {
      // Not in a header, which a proxy may drop: the answer would be the same, with nothing linked.
      const body = { [PROOF_FIELD]: await guest?.prove(), ids, merge: mayMerge && undefined }
      return this.#post(LINK_TIMEOUT_SECONDS, body, token)
    }
    let reply = await post()
    if (!mayMerge && reply.code === 'invalid-audience' && reply.status === 400) return undefined
    // A proof is refused if the device's clock is wrong.
    if (reply.status === 400) reply = await this.readClock().then(post)
    const { status, id, outcome, states } = reply
    // A secret is dropped on this answer, so not every 200 will do.
    if (status !== 200 || !outcome || !id || typeof id !== 'string') throw failure(reply)
    if (outcome === 'would-merge') return undefined
    const guessed = id === guest?.id ? 'own' : outcome === 'merged' ? 'absorbed' : undefined
    const stateOf = (each: string, index: number) =>
      states ? states[index] : each === guest?.id ? guessed : undefined
    return { id, states: Object.fromEntries(ids.map((each, at) => [each, stateOf(each, at)])) }
  }

  /** Has the server set a guest's `HttpOnly` cookies. */
  async setCookie(fields: { cookieToken: string; backup: unknown }) {
    const reply = await this.postWithCookies(fields)
    if (!reply.cookies?.idCookie) throw failure(reply)
    return reply.cookies as CookieOffer & { idCookie: string }
  }

  async postWithCookies(fields: object): Promise<Reply> {
    const reply = await this.#post(
      ASK_TIMEOUT_SECONDS,
      { link: false, ...fields },
      undefined,
      'include',
    )
    // A new guest is made on this answer, so not every 200 will do.
    if (typeof reply.now !== 'number') throw failure(reply)
    return reply
  }

  #post(seconds: number, fields: object, token?: string, credentials?: 'include') {
    // Unlabelled, the body would go as `text/plain`, which CSRF checks take for a form.
    const headers: Record<string, string> = { 'content-type': 'application/json' }
    if (token) headers.authorization = `Bearer ${token}`
    const init = { method: 'POST', headers, body: JSON.stringify(fields) }
    return this.#call(seconds, this.#url, credentials ? { ...init, credentials } : init)
  }

  #call(seconds: number, url: string, init: RequestInit): Promise<Reply> {
    return within(seconds, 'linkUrl', async (signal) => {
      const response = await this.#send(url, { ...init, signal })
      const reply: Reply = { ...(await readJson(response)), status: response.status }
      // A reading is rounded down and comes late, so an offset a little above it is the better one.
      const least = typeof reply.now === 'number' ? reply.now - systemClock() : this.offset
      if (this.offset < least || this.offset > least + CLOCK_SLACK_SECONDS) this.offset = least
      return reply
    })
  }
}
