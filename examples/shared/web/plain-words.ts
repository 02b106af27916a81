// What a visitor reads when something fails. An error's own message is written for developers.
import { PasskeyBackupError, RecoveryPhraseError } from 'local-first-identity/client'

/** An error whose message is a whole sentence, written for the visitor. */
export class PlainError extends Error {}

const NO_CONNECTION = 'The server can’t be reached. Check your connection, and try again.'
const SIGN_IN_AGAIN = 'Your session has ended. Sign in again.'
const BAD_ADDRESS = 'That e-mail address does not look right.'

/** By the `code` of the session's, the guards' and BetterAuth's errors, or else by the HTTP status. */
const SENTENCES: Record<string, string> = {
  'storage-unavailable': 'This browser does not let the page store anything.',
  'storage-full': 'This browser’s storage is full.',
  'unreadable-secret': 'The account that this browser stored can’t be read.',
  'session-ended': SIGN_IN_AGAIN,
  'user-changed': 'Another account is open now, so nothing was sent.',
  'link-failed': 'Your account can’t be opened just now. This page keeps trying.',
  'invalid-pairing-code': 'That link was used already, or is too old. Make a new one.',
  'timed-out': NO_CONNECTION,
  INVALID_EMAIL: BAD_ADDRESS,
  INVALID_EMAIL_OR_PASSWORD: 'The e-mail address or the password is wrong.',
  INVALID_PASSWORD: 'The password is wrong.',
  PASSWORD_TOO_SHORT: 'A password needs at least 8 characters.',
  PASSWORD_TOO_LONG: 'A password can have at most 128 characters.',
  401: SIGN_IN_AGAIN,
  404: 'That is not there any more.',
  429: 'That was too many tries. Wait a moment, and try again.',
  502: NO_CONNECTION,
  504: NO_CONNECTION,
}

function aboutPhrase({ code, position, suggestions }: RecoveryPhraseError): string {
  if (code === 'invalid-length') return 'A recovery phrase has 24 words.'
  if (code !== 'invalid-word') return 'Some of the words are mistyped, or in the wrong order.'
  const guesses = suggestions.slice(0, 3).join(' or ')
  return `Word ${position} is mistyped.${guesses && ` Did you mean ${guesses}?`}`
}

function aboutPasskey({ code }: PasskeyBackupError): string {
  if (code === 'not-supported') return 'This browser has no passkeys. Use the recovery phrase.'
  if (code === 'invalid-credential') return 'That passkey holds no backup.'
  return 'The passkey was cancelled or refused. Try again, or use the recovery phrase.'
}

export function plainWords(error: unknown): string {
  if (error instanceof PlainError) return error.message
  if (error instanceof RecoveryPhraseError) return aboutPhrase(error)
  if (error instanceof PasskeyBackupError) return aboutPasskey(error)
  const { name, message, code, status } = Object(error)
  // Each browser has its own message for a `fetch` that got no answer.
  const isCutOff = name === 'TypeError' && /fetch|load failed/i.test(message)
  if (isCutOff || name === 'TimeoutError') return NO_CONNECTION
  if (code === 'VALIDATION_ERROR' && /email/.test(message)) return BAD_ADDRESS
  return SENTENCES[code] ?? SENTENCES[status] ?? 'Something went wrong. Try again in a moment.'
}

/** BetterAuth's client returns its errors. This throws them. */
export async function succeed(call: Promise<{ error: object | null }>): Promise<void> {
  const { error } = await call
  if (error) throw Object.assign(new Error(), error)
}

/** The JSON of an answer, or an error with its `status` and `code`. A proxy may answer with HTML. */
export async function readReply<Reply>(response: Response): Promise<Reply> {
  if (response.ok) return response.json()
  const { error, code } = Object(await response.json().catch(() => null))
  throw Object.assign(new Error(error), { code, status: response.status })
}
