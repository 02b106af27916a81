// Asks this tab's provider who is signed in, and commits each answer.
import { systemClock } from '../../common/options.js'
import { toError } from '../error.js'
import { ignore } from '../queue.js'
import type { SessionContext } from './context.js'
import { callProvider, readLogin } from './provider.js'
import type { StoredRecord } from './record/format.js'
import { isSameLogin, seeLogin, seeNoLogin, type Question } from './record/logins.js'
import { isLeaving, loginStatus, signOutsOf, type Login, type State } from './record/state.js'
import { createBackoff } from './retry.js'

// Some SDKs raise an event for each token that they give, during the call or just after it. Such
// echoes must die out, yet any one of them may tell of a real change.
const ECHO_SECONDS = 0.25
const MAX_ECHOES_DURING_CALL = 2
const MAX_ECHOES_AFTER_CALL = 4

/**
 * Questions overlap, since an SDK may hold one back until the app's listener has ended, while that
 * listener waits for a request.
 */
interface OpenQuestion extends Question {
  isForced: boolean
  /** A later question was answered first. */
  isOvertaken?: boolean
  /** The provider raised an event meanwhile. */
  hadEvent?: boolean
  /** Lets its callers go on. */
  resolve(): void
}

interface Answer {
  /** Missing after a failure, and where there is no provider. */
  login?: Login | null
  hasSignedOut?: boolean | undefined
  error?: Error
}

export type LoginSource = ReturnType<typeof createLoginSource>

const userIn = ({ id, login, ended, signOuts }: StoredRecord) => [id, login, ended, signOuts].join()

export function createLoginSource(session: SessionContext) {
  const backoff = createBackoff(session, askSoon)
  const refreshBackoff = createBackoff(session)
  const open = new Set<OpenQuestion>()
  /** The question that has not been put yet, which all callers until then share. */
  let next: Promise<void> | undefined
  let answeredAt = 0
  let echoes = 0

  const hasJustAnswered = () => Math.abs(systemClock() - answeredAt) < ECHO_SECONDS

  function askSoon(): void {
    ;(next ??= ask()).catch(ignore)
  }

  async function ask(): Promise<void> {
    try {
      await session.reload()
    } finally {
      next = undefined
    }
    const { state } = session
    // A refresh may write the login back into the SDK's storage, and so undo a sign-out.
    const isForced = source.isRefreshDue && !isLeaving(state) && loginStatus(state) !== 'replaced'
    source.isRefreshDue = false
    return new Promise((resolve) => {
      const question = { signOuts: signOutsOf(state), isForced, resolve }
      open.add(question)
      getAnswer(isForced)
        .then((answer) => commitAnswer(question, answer))
        .catch(ignore)
        .finally(resolve)
    })
  }

  async function getAnswer(refresh: boolean): Promise<Answer> {
    const { provider, sender } = session
    if (!provider) return {}
    try {
      const token = await callProvider(() => sender.asOwn(() => provider.getToken({ refresh })))
      const login = readLogin(provider, token)
      return { login, hasSignedOut: !login && provider.hasSignedOut?.() }
    } catch (error) {
      return { error: toError(error) }
    }
  }

  function commitAnswer(question: OpenQuestion, { login, hasSignedOut, error }: Answer) {
    // Of two answers that came in the wrong order and differ, either may be the newer one.
    const disagreesWith = (state: State) =>
      isLeaving(state) ||
      (login ? !isSameLogin(state.login?.name, login.name) : !error && !!state.login)

    function change(state: State): State {
      if (login === undefined) return state
      if (question.isOvertaken) {
        return question.isForced && !disagreesWith(state) ? { ...state, login } : state
      }
      if (login?.name.key !== state.login?.name.key) echoes = 0
      if (login) return seeLogin(state, login, question)
      const isRenewing = [...open][0] !== question
      const isForgetful = !session.page.remembersTabLogin
      return seeNoLogin(state, question, { hasSignedOut, isRenewing, isForgetful })
    }

    return session.commit(change, (_, writeError) => {
      if (!question.isOvertaken) takeAsLatest(question, error ?? writeError)
      else if (disagreesWith(session.state)) askSoon()
      open.delete(question)
    })
  }

  function takeAsLatest(question: OpenQuestion, error: Error | undefined): void {
    for (const earlier of open) {
      if (earlier === question) break
      overtake(earlier)
    }
    answeredAt = systemClock()
    if (error) backoff.start()
    else if (source.error) backoff.reset()
    source.error = error
    source.isCurrent = !question.isOutdated
    if (question.hadEvent && !error && echoes < MAX_ECHOES_DURING_CALL) {
      echoes++
      askSoon()
    }
  }

  function overtake(question: OpenQuestion): void {
    question.isOvertaken = true
    question.resolve()
  }

  const source = {
    /** Why the latest question failed. It is asked again by itself. */
    error: undefined as Error | undefined,
    /** The provider has been asked since the device's user last changed. */
    isCurrent: false,
    /** The next question has the provider pass over its cached token. */
    isRefreshDue: false,

    isAsking: (): boolean => !!next || open.size > 0,
    isRefreshing: (): boolean =>
      (!!next && source.isRefreshDue) || [...open].some(({ isForced }) => isForced),

    /** Resolves once an answer from after this call is committed. Rejects only on a server. */
    read({ force = false } = {}): Promise<void> {
      echoes = 0
      source.isRefreshDue ||= force
      return (next ??= ask())
    },

    /** For work that must not start from an old token. */
    async readUnlessFresh(): Promise<void> {
      if (source.isRefreshDue || !hasJustAnswered()) await source.read()
    },

    /** Asks anew, since the answers so far may be outdated. `discard` drops those on their way. */
    distrust({ discard = false } = {}): void {
      source.isCurrent = false
      for (const question of open) {
        question.isOutdated = true
        if (discard) overtake(question)
      }
      askSoon()
    },

    /** After a 401. Answers false if a refresh was forced too recently for another. */
    refreshLater(): boolean {
      if (refreshBackoff.isWaiting()) return false
      refreshBackoff.start()
      return (source.isRefreshDue = true)
    },
    onTokenAccepted: refreshBackoff.reset,

    /** The provider's event is only a hint that asking may be worth it. */
    onProviderEvent(): void {
      const latest = [...open].pop()
      if (latest && !latest.isOvertaken) return void (latest.hadEvent = true)
      if (source.error || next) return
      echoes = hasJustAnswered() ? echoes + 1 : 0
      if (echoes <= MAX_ECHOES_AFTER_CALL) {
        backoff.reset()
        askSoon()
      } else if (!backoff.isWaiting()) backoff.start()
    },
  }

  session.observe(({ record: before }, { record: after }, isOwn) => {
    const isOtherUser = !isOwn && userIn(before) !== userIn(after)
    if (isOtherUser) session.provider?.invalidate?.()
    const hasLeft = before.signOuts !== after.signOuts || (before.leaving && !after.leaving)
    if (isOtherUser || hasLeft) source.distrust()
  })
  return source
}
