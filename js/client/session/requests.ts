// `session.fetch`.
import { clientError } from '../error.js'
import { ignore } from '../queue.js'
import { shownId } from './record/state.js'
import { tagAccount } from './request/account-tag.js'
import { copyOptions, isReadOnce } from './request/options.js'
import { isInBrowser, isOwnOrigin } from './request/origins.js'
import { readRefusal } from './request/refusal.js'
import type { Session } from './start.js'
import { currentToken, isTokenAtHand, untilReady } from './tokens.js'
import type { Fetch } from './types.js'

export async function fetchAsUser(
  session: Session,
  input: Parameters<Fetch>[0],
  givenInit?: RequestInit,
): Promise<Response> {
  const { sender } = session
  const passedOn = sender.passOn(input, givenInit)
  if (passedOn) return passedOn
  const request = typeof input === 'object' && 'url' in input ? input : undefined
  const url = request?.url ?? String(input)
  const init = copyOptions(givenInit)
  if (!isOwnOrigin(url, session.settings.linkUrl)) return sender.send(input, givenInit && init)

  const given = <Name extends keyof Request & keyof RequestInit>(name: Name) =>
    (init[name] === undefined ? request?.[name] : init[name]) as RequestInit[Name]
  const appHeaders = new Headers(given('headers') ?? undefined)
  const base = globalThis.document?.baseURI
  const canResend = !isReadOnce(init.body)
  // After a server action, a read is meant for the next user. A write may hold the last one's data.
  const isRead = /^(GET|HEAD)$/i.test(given('method') ?? 'GET')
  let meantFor = isRead && session.provider?.isBehind?.() ? undefined : shownId(session.state)

  /** Chooses the token. The caller sends with no pause, so that the user can't change between. */
  function prepare(): { id: string; send(): Promise<Response> } {
    const token = currentToken(session)
    const id = shownId(session.state) ?? ''
    const { login, absorbed } = session.state.record
    // What a guest asked for may go out as the account that has just absorbed them.
    if (meantFor !== undefined && meantFor !== id && meantFor !== absorbed) {
      throw clientError('user-changed', 'The user has changed, so the request was not sent')
    }
    // A request for nobody in particular stays so while it goes out as a guest, who may be closed.
    if (login) meantFor = id
    // A router may have moved the page since the call, and a relative address with it.
    const address = base === globalThis.document?.baseURI ? url : new URL(url, base).href
    const headers = new Headers(appHeaders)
    headers.set('authorization', `Bearer ${token}`)
    if (login) tagAccount(id, token, { url: address, headers, credentials: given('credentials') })
    // Any options at all would reset these two.
    const referral = request && {
      referrer: request.referrer,
      referrerPolicy: request.referrerPolicy,
    }
    const options: RequestInit = { ...referral, ...init, headers }
    // A cache knows nothing of users, and Back would give one the answer of another. React Native
    // would act on `no-store` by adding to the address, so it gets a header instead.
    if (isInBrowser()) options.cache = 'no-store'
    else if (isRead && !headers.has('cache-control'))
      headers.set('cache-control', 'no-cache, no-store')
    return { id, send: () => sender.send(request?.clone() ?? address, options) }
  }

  // A page that is closing can't wait for anything.
  const isUrgent = given('keepalive') && isTokenAtHand(session)
  if (!isUrgent) await unlessAborted(given('signal'), () => untilReady(session, { canResend }))
  const firstTry = prepare()
  const first = await firstTry.send()
  if (first.status !== 401 || first.redirected) return first

  const refusal = await readRefusal(first)
  session.check.onRefused(firstTry.id, refusal)
  if (!refusal.code) return first
  await unlessAborted(given('signal'), () =>
    untilReady(session, { isAfter401: true }).then(session.cookie.renew),
  )
  if (!refusal.isGuard || !canResend) return first
  let secondTry
  try {
    secondTry = prepare()
  } catch {
    // If it can't be sent again, the 401 is the whole truth.
    return first
  }
  first.body?.cancel().catch(ignore)
  const second = await secondTry.send()
  if (second.status !== 401) session.logins.onTokenAccepted()
  return second
}

function unlessAborted(signal: AbortSignal | null | undefined, wait: () => Promise<void>) {
  return new Promise<void>((resolve, reject) => {
    // React Native's signals have no `reason`.
    const abort = () => reject(signal?.reason ?? Object.assign(new Error(), { name: 'AbortError' }))
    if (signal?.aborted) return abort()
    signal?.addEventListener('abort', abort)
    wait()
      .then(resolve, reject)
      .finally(() => signal?.removeEventListener('abort', abort))
  })
}
