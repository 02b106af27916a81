import { PlainError } from '../../shared/web/plain-words.js'
import { FREE_MESSAGES } from '../common.mjs'
import { session } from './session.js'

export const NO_FREE_MESSAGES = `You have used your ${FREE_MESSAGES} free messages. Sign up to go on.`

const SENTENCES: Record<string, string> = {
  'no-free-messages': NO_FREE_MESSAGES,
  'guest-not-admitted':
    'Too many new guests have come from your network. Sign up, or come back later.',
  'invalid-message': 'That message is too long, or holds a character that can’t be stored.',
  'no-such-chat': 'That chat is not there any more. Start a new one.',
}

export async function call(method: string, path: string, body?: object): Promise<Response> {
  const init = {
    method,
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  }
  const response = await session.fetch(`/api${path}`, init)
  if (response.ok) return response
  const { code } = Object(await response.json().catch(() => null))
  const sentence = SENTENCES[code]
  throw sentence
    ? new PlainError(sentence)
    : Object.assign(new Error(code), { status: response.status })
}

export const read = async <Reply>(path: string): Promise<Reply> => (await call('GET', path)).json()

/** Calls `onText` with all of the text so far, each time that more has arrived. */
export async function readStream(
  response: Response,
  onText: (text: string) => void,
): Promise<void> {
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader()
  let text = ''
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    onText((text += piece.value))
  }
}
