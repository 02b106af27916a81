// `watchToken`: gives a socket a token at each change of user, before expiry, and after an outage.
import { systemClock } from '../../common/options.js'
import type { DeviceKey } from '../device/key.js'
import { ignore } from '../queue.js'
import { createAlarm } from './alarm.js'
import { isWiping } from './record/callbacks.js'
import { shownGuest, shownId } from './record/state.js'
import { createBackoff } from './retry.js'
import type { Session } from './start.js'
import type { LocalFirstSession } from './types.js'
import { credentialOf, isEnded, secondsLeft } from './view.js'

// A guest's token is signed anew after 30 minutes, and lives for 60.
const GUEST_RENEWAL_SECONDS = 900
const MAX_RENEWAL_SECONDS = 86_400
const MAX_EXPIRED_RETRY_SECONDS = 60
// An SDK that has not renewed its token by now is not going to.
const FORCE_WITHIN_SECONDS = 10

type Listener = Parameters<LocalFirstSession['watchToken']>[0]

interface Subscription {
  listener: Listener
  /** What it has been given last, as text. */
  last?: string
}

interface Given {
  id: string
  token: string
  isGuest: boolean
}

export function createTokenWatch(session: Session) {
  const { logins, check, sync, bearer } = session
  const subscriptions = new Set<Subscription>()
  const renewal = createAlarm(renew)
  const owedBackoff = createBackoff(session, update)
  /** What the listeners have. `undefined` until that is known. */
  let given: Given | null | undefined
  /** `asking` the provider, and then `due` to the listeners. */
  let nextToken: 'asking' | 'due' | undefined
  /** They get the token even if it is the same, since their socket has failed with it. */
  let isOwed = false
  let wasFailing = false
  /** When `renewal` is meant to ring. Timers stand still while the device sleeps. */
  let renewAt = 0

  const left = () => secondsLeft(session.state, session.progress())

  /** `null` if there is none, and `undefined` while that is being found out. */
  function watchedCredential(): string | DeviceKey | null | undefined {
    const { state } = session
    if (isWiping(state)) return undefined
    const credential = credentialOf(state, session.progress())
    if (credential instanceof Error) {
      return logins.isCurrent || isEnded(state, session.progress()) ? null : undefined
    }
    // A socket can't name its account as a request does, so it waits to hear that this is not closed.
    const isUnchecked = !check.hasAnswered && check.job.isRunning && !check.job.error
    const mayBeClosed = check.mustRelink && (sync.link.isRunning || check.job.isRunning)
    return isUnchecked || mayBeClosed ? undefined : credential
  }

  function renew(): void {
    if (nextToken) return
    nextToken = 'asking'
    const force = left() < FORCE_WITHIN_SECONDS
    const guest = shownGuest(session.state)
    const asked = guest ? bearer.get(guest) : logins.read({ force })
    void asked.catch(ignore).then(() => {
      nextToken = 'due'
      update()
    })
  }

  /** Each SDK renews at a time of its own, so it is asked whenever half of the time left has gone. */
  function scheduleRenewal(isGuest: boolean): void {
    const forLogin = left() > 0 ? left() / 2 : Math.min(-left(), MAX_EXPIRED_RETRY_SECONDS)
    const seconds = isGuest
      ? GUEST_RENEWAL_SECONDS
      : Math.max(1, Math.min(forLogin, MAX_RENEWAL_SECONDS))
    nextToken = undefined
    renewAt = systemClock() + seconds
    renewal.set(seconds)
  }

  function update(): void {
    if (!session.isWatched || !session.isLoaded) return
    // After an outage, a socket may be waiting for a reason to try again.
    const isFailing = !!(logins.error ?? check.job.error)
    if (wasFailing && !isFailing) {
      isOwed = true
      owedBackoff.skip()
    }
    wasFailing = isFailing

    const credential = watchedCredential()
    const id = shownId(session.state)
    if (credential && id !== undefined) offer(id, credential)
    else if (given || credential === null) give(null)
  }

  /** Gives this user's token to the listeners, if it is time for that. */
  function offer(id: string, credential: string | DeviceKey): void {
    const isGuest = typeof credential !== 'string'
    const isNewUser = given?.id !== id || given.isGuest !== isGuest
    const isOwedNow = isOwed && !owedBackoff.isWaiting()
    const isBusy = logins.isRefreshing() || check.job.isRunning
    if (!isNewUser) {
      if (systemClock() >= renewAt) renew()
      if (isBusy || (nextToken !== 'due' && !isOwedNow)) return
    } else if (!isGuest && left() <= 0 && nextToken !== 'due') {
      // The token has lain here since the last request, and has expired.
      if (given) give(null)
      return renew()
    }

    const token = isGuest ? bearer.atHand(credential) : credential
    // A guest's token is still being signed.
    if (!token) return void (isGuest && bearer.get(credential).then(update, ignore))
    scheduleRenewal(isGuest)
    if (isOwedNow) owedBackoff.start()
    if (isOwedNow || (isNewUser && !isBusy)) isOwed = false
    give({ id, token, isGuest }, isOwedNow)
  }

  function give(next: Given | null, evenIfSame = false): void {
    given = next
    if (!next) renewal.clear()
    const text = JSON.stringify(next)
    for (const subscription of [...subscriptions]) {
      if (!subscriptions.has(subscription) || (subscription.last === text && !evenIfSame)) continue
      subscription.last = text
      try {
        subscription.listener(next && { id: next.id, token: next.token })
      } catch (error) {
        // One broken listener must not keep the others' sockets open.
        console.error(error)
      }
    }
  }

  return {
    update,
    /** A socket was refused. It gets the new token, but no faster than the back-off allows. */
    oweToken(): void {
      isOwed = session.isWatched
    },
    add(listener: Listener): () => void {
      const subscription = { listener }
      subscriptions.add(subscription)
      session.isWatched = true
      update()
      // A token that is being renewed may have expired, so the listener waits for the next.
      if (given === null || (given && !nextToken)) give(given)
      return () => {
        if (!subscriptions.delete(subscription) || subscriptions.size) return
        session.isWatched = isOwed = false
        given = nextToken = undefined
        renewal.clear()
      }
    },
  }
}
