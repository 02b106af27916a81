import { setTimeout as sleep } from 'node:timers/promises'
import type { Message, Tone } from './common.mjs'

/** Gives the answer to the last message, piece by piece. It throws once `signal` is aborted. */
export type Model = (messages: Message[], tone: Tone, signal: AbortSignal) => AsyncIterable<string>

const MS_PER_WORD = 200

/** No AI: it recites a fixed text, slowly enough for you to sign in meanwhile. Put your own model here. */
export const standInModel: Model = async function* (messages, tone, signal) {
  const questions = messages.filter(({ role }) => role === 'user').length
  const answer = `${tone === 'pirate' ? 'Arr, matey!' : 'Hello.'} I am a stand-in for a language model,
    and I have not read your message, which is number ${questions} in this chat. I only answer slowly,
    so that you can try something: sign up or sign in while I am still writing. This answer will go
    on, and the whole chat will be in your account when I have finished.`
  for (const word of answer.split(/\s+/)) yield sleep(MS_PER_WORD, `${word} `, { signal })
}
