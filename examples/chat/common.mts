// What the page and the server agree on.

export const FREE_MESSAGES = 10
export const MAX_MESSAGE_LENGTH = 2000
export const TONES = ['plain', 'pirate'] as const

export type Tone = (typeof TONES)[number]

export interface Message {
  role: 'user' | 'assistant'
  text: string
}

export interface Overview {
  chats: { id: string; title: string }[]
  tone: Tone
  /** `null` for a user who has signed up. */
  freeMessagesLeft: number | null
}
