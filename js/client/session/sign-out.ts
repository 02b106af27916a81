// `signOut` and `restore`. Each step is a commit of its own, so that the provider's SDK may call the
// session from its listeners in between.
import type { ProviderSignOut } from '../../common/session-wire.js'
import { openDeviceKey } from '../device/key.js'
import { secretExists } from '../error.js'
import { generateSecret } from '../local-first/secret.js'
import { callProvider } from './provider.js'
import { beginSignOut, cancelSignOut, completeSignOut, type SignOut } from './record/sign-outs.js'
import { guestOf, hasAccount, loginStatus, signOutsOf, type State } from './record/state.js'
import type { Session } from './start.js'
import { untilReady } from './tokens.js'

/** The id whose data `discardSecret` gives up: a guest's, also one that was found spent. */
const discardableId = (state: State): string | undefined =>
  guestOf(state)?.localId ?? (state.record.login ? undefined : state.record.id)

const hadUser = (state: State): boolean =>
  hasAccount(state) || loginStatus(state) === 'signed-out' || state.signingOut > 0

export async function signOut(session: Session, discard: boolean, atProvider?: ProviderSignOut) {
  // By this call's turn, a double click or another tab may have signed out.
  const atCall = session.state
  const before = await linkFirst(session)
  const discarded = discard ? discardableId(before) : undefined
  const isReplaced = discard && !before.record.aside
  const nextKey = isReplaced ? await openDeviceKey(generateSecret()) : undefined
  const reason = atProvider?.closesAccount ? 'closed' : 'signed-out'
  const after = await leave(session, { reason, discarded, nextKey }, atProvider)
  if (after && !discard && guestOf(before) && ![atCall, before].some(hadUser)) {
    throw secretExists('signOut')
  }
}

/** Rejects if the guest `id` may not take this device over. Gives the state that it has judged. */
export async function prepareRestore(
  session: Session,
  id: string,
  discard: boolean,
): Promise<State> {
  const before = await linkFirst(session)
  const { record, key, storeError } = before
  if (key?.localId !== id) {
    if (key && record.aside)
      throw secretExists('restore', 'That guest was not merged; sign out first')
    if (!discard && (storeError || guestOf(before))) throw storeError ?? secretExists('restore')
  }
  return before
}

export async function restore(session: Session, secret: string, discard: boolean): Promise<void> {
  const nextKey = await openDeviceKey(secret)
  const before = await prepareRestore(session, nextKey.localId, discard)
  const discarded = discard ? discardableId(before) : undefined
  // A guest needs no network for this. A login must end, or the backup would be merged into it.
  const isPlainGuest = !before.record.id && !before.tab?.login
  const atProvider = isPlainGuest ? { isSure: true, run: async () => true } : undefined
  const after = await leave(session, { reason: 'replaced', discarded, nextKey }, atProvider)
  if (after?.key?.secret !== secret) throw secretExists('restore')
  session.bearer.renew()
}

/** A link that is still due goes first, while there is a login to take the guest's data. */
async function linkFirst(session: Session): Promise<State> {
  if (guestOf(await session.reload())) await untilReady(session)
  return session.state
}

/** Gives the state after the sign-out, or nothing if the provider has not ended its session. */
async function leave(
  session: Session,
  wish: SignOut,
  { isSure, run }: ProviderSignOut = { isSure: true, run: () => signOutAtProvider(session) },
): Promise<State | undefined> {
  const begun = await session.commit((state) => beginSignOut(state, wish, isSure))
  let hasEnded = false
  try {
    hasEnded = await run()
  } finally {
    if (!hasEnded) {
      await session.commit(
        (state) => cancelSignOut(state, isSure),
        () => session.logins.distrust(),
      )
    }
  }
  if (!hasEnded) return undefined
  const after = await session.commit((state) => completeSignOut(state, wish, signOutsOf(begun)))
  // Once this tab has seen the login go, the same user can sign in again.
  await untilReady(session)
  return after
}

async function signOutAtProvider(session: Session): Promise<boolean> {
  await untilReady(session)
  const { login, signingOut } = session.state
  const isGone = login === null && !session.logins.error
  // An app may call `signOut` from the SDK's listener, which the first call has set off.
  if (isGone && signingOut > 1) return true
  await callProvider(() => session.provider?.signOut()).catch((error: unknown) => {
    // Some SDKs refuse to end a session that they don't have.
    if (!isGone) throw error
  })
  return true
}

/** Comes before a sign-in, which the provider's part of an unfinished sign-out would undo. */
export async function finishSignOut(session: Session): Promise<void> {
  const { endLogin } = session.cleanup
  if (!(await session.reload()).record.lingering) return
  endLogin.retryNow()
  await untilReady(session)
  // Until every earlier question is answered, the tab can't tell the next login from the last one.
  await session.until(() => !endLogin.isRunning && !session.logins.isAsking())
}
