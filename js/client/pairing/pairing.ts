// Functions, and not methods of the session, so that a page which doesn't call them doesn't ship them.
import { invalidOption, kindOf } from '../../common/options.js'
import { openDeviceKey } from '../device/key.js'
import { readFlag, type DiscardOptions } from '../device/options.js'
import { clientError } from '../error.js'
import { STARTED } from '../session/create.js'
import { readJson } from '../session/link-client.js'
import { guestOf, hasAccount } from '../session/record/state.js'
import { prepareRestore, restore } from '../session/sign-out.js'
import type { Session } from '../session/start.js'
import { untilReady } from '../session/tokens.js'
import type { Fetch, LocalFirstSession } from '../session/types.js'
import { within } from '../timers.js'
import { readCode, makeCode } from './code.js'

// The app's `admit` and `onCreate` run within it.
const TIMEOUT_SECONDS = 30

/** What `createPairingCode` gives. */
export interface PairingCode {
  /** 64 URL-safe characters. Whoever redeems it becomes this guest, so treat it like the secret. */
  code: string
  /** By this device's clock. */
  expiresAt: Date
}

/**
 * Makes a code with which a second device becomes the same guest. It works once, for five minutes,
 * and ends the guest's last code. The server needs `guests: { pairing: true }`.
 *
 * @example
 * const { code } = await createPairingCode(session)
 * showQrCode(`${location.origin}/#pair=${code}`)
 */
export async function createPairingCode(session: LocalFirstSession): Promise<PairingCode> {
  const started = start('createPairingCode', session)
  await untilReady(started)
  const guest = guestOf(started.state)
  if (!guest || hasAccount(started.state)) {
    const signedIn = clientError(
      'signed-out',
      'Only a guest can make a pairing code; sign in there',
    )
    throw started.state.storeError ?? signedIn
  }
  const { code, claim, ciphertext } = await makeCode(guest)
  // `session.fetch` sends as the user who is shown now, who must be the one in the code.
  if (session.getSnapshot().id !== guest.localId) {
    throw clientError('user-changed', 'The user has just changed; try again')
  }
  const { now, pairing } = await post(started, session.fetch, {
    createPairing: { claim, ciphertext },
  })
  return { code, expiresAt: new Date(Date.now() + (pairing.expiresAt - now) * 1000) }
}

/**
 * Becomes the guest who made the code, as `session.restore` does with a secret. Ask the user first:
 * with a stranger's code, that stranger can read what the user writes next.
 *
 * @example
 * if (confirm('Did you make this link?')) await redeemPairingCode(session, code, { discardSecret: true })
 */
export async function redeemPairingCode(
  session: LocalFirstSession,
  code: string,
  options?: DiscardOptions,
): Promise<void> {
  const started = start('redeemPairingCode', session)
  const discard = readFlag('redeemPairingCode', 'discardSecret', options)
  if (typeof code !== 'string') throw invalidOption(`code must be a string, not ${kindOf(code)}`)
  const parts = await readCode(code)
  if (!parts) throw invalidCode()
  const { id, claim, decrypt } = parts
  // Before the code is used up, so that the app can ask the user and call again.
  await prepareRestore(started, id, discard)

  const { pairing } = await post(started, started.sender.send, { redeemPairing: { id, claim } })
  const secret = decrypt(pairing.ciphertext)
  // The checks above were made for the id in the code.
  if (!secret || (await openDeviceKey(secret)).localId !== id) throw invalidCode()
  await restore(started, secret, discard)
}

const invalidCode = () =>
  clientError('invalid-pairing-code', 'The pairing code is wrong, used or expired; make a new one')

function start(owner: string, session: unknown): Session {
  const started = (Object(session) as { [STARTED]?: () => Session })[STARTED]
  if (started) return started()
  throw invalidOption(
    `${owner} takes the result of createLocalFirstSession, not ${kindOf(session)}`,
  )
}

function post({ settings }: Session, send: Fetch, fields: object) {
  const body = JSON.stringify({ link: false, ...fields })
  const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body }
  return within(TIMEOUT_SECONDS, 'linkUrl', async (signal) => {
    const response = await send(settings.linkUrl, { ...init, signal })
    const { status } = response
    const { now, pairing, code, error = 'It gave no pairing' } = await readJson(response)
    if (typeof now === 'number') {
      if (pairing) return { now, pairing: pairing as { expiresAt: number; ciphertext: string } }
      // A server without the option, or of an older release, ignores the field.
      throw clientError('pairing-disabled', 'The server needs the option guests: { pairing: true }')
    }
    if (status === 400 && code === 'invalid-credential') throw invalidCode()
    // So that an app handles it in one way, whichever of a guest's writes comes first.
    if (code === 'guest-not-admitted') throw clientError(code, String(error))
    throw clientError('link-failed', `linkUrl answered ${status}: ${String(error)}`, {
      status,
      code,
    })
  })
}
