import { ACCOUNT_HEADER } from '../../common/account-wire.js'
import { invalidOption } from '../../common/options.js'
import { bearerTokens } from '../auth/self-signed.js'
import { clientError, hasCode } from '../error.js'
import { ignore } from '../queue.js'
import type { Follower, Parts } from './follower.js'
import { readJson } from './link-client.js'
import type { Fetch } from './types.js'

/** The session's `getToken` and `fetch`. */
export function createRequests(parts: Parts, follower: Follower, linkUrl: string, send: Fetch) {
  const { device, logins, server, gate } = parts
  const bearer = bearerTokens(parts.appId, server.now)
  const currentId = () => device.account?.id ?? device.held?.localId

  /** The token of whom the snapshot shows. Nothing if another tab has just changed that. */
  function currentToken(): string | undefined {
    const { account, held } = device
    const { login, isCurrent, error } = follower
    if (!account) {
      if (held) return bearer.get(held.secret)
      throw device.error
    }
    if (account.ended) throw clientError('session-ended', 'The session has ended; sign in again')
    if (login && isCurrent && login.key === account.login) return login.token
    if (!logins.provider)
      throw invalidOption('A user is signed in, but the session has no provider')
    if (error) throw error
    return undefined
  }

  /** Calls `use` with no pause after choosing the token, so that the user can't change between. */
  async function withToken<T>(refresh: boolean, use: (token: string) => Promise<T>): Promise<T> {
    const followed = follower.follow(refresh)
    // A guest waits for a provider that hangs only once.
    const isHanging = !follower.isCurrent && hasCode(follower.error, 'timed-out')
    if (device.account || !isHanging) await followed
    if (!device.account) await server.readClock()
    if (refresh) bearer.renew()
    const attempt = async () => {
      await device.read()
      const token = currentToken()
      return token === undefined ? undefined : use(token)
    }
    return (await (device.account ? attempt() : gate.request(attempt))) ?? withToken(false, use)
  }

  async function fetchAsUser(...[input, init]: Parameters<Fetch>): Promise<Response> {
    const request = typeof input === 'object' && 'url' in input ? input : undefined
    const url = request?.url ?? String(input)
    if (!isOnPage(url) && originOf(url) !== originOf(linkUrl)) return send(input, init)
    // From a page to another origin, a further header would need the app's CORS settings.
    const namesAccount = !globalThis.location || isOnPage(url)

    let user = currentId()
    const wasGuest = !device.account
    let sends = 0
    let sentAsGuest: string | undefined
    const attempt = (isRetry: boolean) =>
      withToken(isRetry, (token) => {
        // What a guest asked for may go out as the account that has just absorbed them.
        const isAbsorbed = wasGuest && !isRetry && user === device.account?.spent
        if (user && user !== currentId() && !isAbsorbed) {
          throw clientError('user-changed', 'The user has changed, so the request was not sent')
        }
        user = currentId()
        sentAsGuest = device.account ? undefined : user
        const headers = new Headers(init?.headers ?? request?.headers)
        headers.set('authorization', `Bearer ${token}`)
        if (device.account && namesAccount)
          headers.set(ACCOUNT_HEADER, encodeURIComponent(device.account.id))
        sends++
        return send(request?.clone() ?? input, { ...init, headers })
      })

    const first = await attempt(false)
    if (first.status !== 401) return first
    const isClockRight = sentAsGuest && (await server.readClock(true))
    // A stream can be sent only once, so only the next request gets the new token.
    if (Object(init?.body).getReader) return withToken(true, async () => first).catch(() => first)

    const second = await attempt(true).catch((error: unknown) => {
      // If it could not be sent again, the 401 is the whole truth.
      if (sends > 1) throw error
    })
    if (!second) return first
    first.body?.cancel().catch(ignore)
    if (second.status !== 401 || (await readJson(second.clone())).code !== 'revoked') return second
    if (!sentAsGuest) await follower.confirmAccount().catch(ignore)
    // `revokeUser` spares a new token that has the right time, so this id is refused for good.
    else if (isClockRight) await follower.endGuest(sentAsGuest)
    return second
  }

  return {
    getToken: (refresh: boolean) => withToken(refresh, async (token) => token),
    fetch: fetchAsUser,
    renew: bearer.renew,
  }
}

// Outside a page, a relative address means something only to the app's own `fetch`.
const pageAddress = (): string => globalThis.location?.href ?? 'app://app'

function originOf(address: string): string {
  // Not `origin`, which is "null" for every scheme such as `capacitor:`.
  const { protocol, host } = new URL(address, globalThis.document?.baseURI ?? pageAddress())
  return protocol + host
}

const isOnPage = (url: string): boolean => originOf(url) === originOf(pageAddress())
