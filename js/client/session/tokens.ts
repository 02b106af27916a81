// `getToken`, `getProof` and `watchToken`.
import type { Held } from '../auth/account.js'
import { prepareProof } from '../auth/self-signed.js'
import type { ProofOptions } from '../device/options.js'
import { clientError } from '../error.js'
import { generateSecret } from '../local-first/secret.js'
import { ignore } from '../queue.js'
import { within } from '../timers.js'
import type { State } from './decide/state.js'
import {
  credentialOf,
  guestOf,
  hasAccount,
  isInterrupted,
  isSettled,
  secondsLeft,
} from './decide/view.js'
import { watchedUser } from './decide/watching.js'
import type { Parts } from './parts.js'
import type { LocalFirstSession } from './types.js'

// Long enough for a callback that answers by itself, and too short for a user at a dialog.
const INTERRUPTION_SECONDS = 1

interface FollowOptions {
  refresh?: boolean
  /** The request follows a refusal. */
  isThorough?: boolean
  needsCookie?: boolean
}

/** Asks the provider, and waits until a request may go out. Rejects only on a server. */
export async function follow(
  { runner, cookie }: Parts,
  options: FollowOptions = {},
): Promise<void> {
  const { refresh, isThorough = refresh, needsCookie } = options
  const mayBeInside = isInterrupted(runner.state)
  const { asked } = await runner.dispatch({ type: 'request', refresh })
  const isReady = (state: State) =>
    isSettled(state, asked, isThorough) && !(needsCookie && cookie.isPending())
  if (!isInterrupted(await runner.until(isReady)) || mayBeInside) return
  const resumed = () => runner.until((state) => !isInterrupted(state))
  await within(INTERRUPTION_SECONDS, '', resumed).catch(ignore)
  await runner.until(isReady)
}

/** The token of whom the snapshot shows. */
export function currentToken({ runner, bearer }: Parts): string {
  const credential = credentialOf(runner.state)
  if (credential instanceof Error) throw credential
  return tokenOf(credential, bearer)
}

const tokenOf = (credential: string | Held, bearer: Parts['bearer']): string =>
  typeof credential === 'string' ? credential : bearer.get(credential.secret)

export async function getToken(parts: Parts, refresh: boolean): Promise<string> {
  await follow(parts, { refresh, needsCookie: true })
  const { state } = parts.runner
  if (refresh) {
    // The last token is the one that the caller wants to be rid of.
    if (state.providerError && state.device.stored.login && !state.isEnded)
      throw state.providerError
    if (state.jobs.check) parts.bearer.renew()
    parts.cookie.renew()
    await parts.runner.until(() => !parts.cookie.isPending())
  }
  return currentToken(parts)
}

export async function getProof(parts: Parts, options: ProofOptions, isForSignUp?: boolean) {
  const { settings, runner, server } = parts
  const sign = prepareProof(settings.appId, options, server.now)
  await runner.dispatch({ type: 'look' })
  // A proof is short-lived and gets no second try, so the clock is read anew.
  await Promise.all([
    server.readClock().catch(ignore),
    isForSignUp || follow(parts, { needsCookie: true }),
  ])
  const { device } = runner.state
  // Someone else may sign up where a user's session has ended, and needs an id of their own.
  const secret =
    guestOf(runner.state)?.secret ?? (isForSignUp && hasAccount(device.stored) && generateSecret())
  if (secret) return sign(secret)
  throw device.error ?? clientError('signed-out', 'Only a guest has a secret to prove')
}

type Listener = Parameters<LocalFirstSession['watchToken']>[0]

/** Gives a function to call after each turn, which tells `listener` of what is new to it. */
export function tokenWatcher({ bearer }: Parts, listener: Listener): (state: State) => void {
  let last: Parameters<Listener>[0] | undefined
  let lastBeat: State['beat']
  return (state) => {
    const user = watchedUser(state)
    const { beat } = state
    const isBeat = beat !== lastBeat
    lastBeat = beat
    let next: typeof last = user === null || (last && last.id !== user?.id) ? null : last
    if (user) {
      const { id, credential } = user
      // A token that has lain here since the last request may have expired.
      const isUsable = typeof credential !== 'string' || secondsLeft(state) > 0
      if (last ? isBeat : isUsable || (isBeat && state.watchers)) {
        next = { id, token: tokenOf(credential, bearer) }
      }
    }
    const isOwed = last && next && isBeat && beat?.isOwed
    if (next === undefined || (!isOwed && JSON.stringify(next) === JSON.stringify(last))) return
    last = next
    try {
      listener(next && { ...next })
    } catch (error) {
      // One broken listener must not keep the others' sockets open.
      console.error(error)
    }
  }
}
