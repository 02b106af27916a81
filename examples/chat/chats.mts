// The app's queries. They treat a guest like any other user, but for the free messages.
import { and, desc, eq, lt, sql } from 'drizzle-orm'
import { FREE_MESSAGES, type Message, type Overview, type Tone } from './common.mjs'
import type { Database } from './database.mjs'
import { chat, message, settings, usage } from './schema.mjs'

const TITLE_LENGTH = 40

export interface User {
  id: string
  isGuest: boolean
}

/** A request that the app turns down. The page has a sentence for each code. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
  ) {
    super(code)
  }
}

const isOwnChat = (user: User, chatId: string) => and(eq(chat.id, chatId), eq(chat.userId, user.id))

export async function readTone(db: Database, user: User): Promise<Tone> {
  const [row] = await db.select().from(settings).where(eq(settings.userId, user.id))
  return row?.tone ?? 'plain'
}

export async function saveTone(db: Database, user: User, tone: Tone): Promise<void> {
  await db
    .insert(settings)
    .values({ userId: user.id, tone })
    .onConflictDoUpdate({ target: settings.userId, set: { tone } })
}

export async function readOverview(db: Database, user: User): Promise<Overview> {
  const chats = await db
    .select({ id: chat.id, title: chat.title })
    .from(chat)
    .where(eq(chat.userId, user.id))
    .orderBy(desc(chat.createdAt))
  const [used] = await db.select().from(usage).where(eq(usage.userId, user.id))
  const freeMessagesLeft = user.isGuest ? FREE_MESSAGES - (used?.messages ?? 0) : null
  return { chats, tone: await readTone(db, user), freeMessagesLeft }
}

export const readMessages = (db: Pick<Database, 'select'>, user: User, chatId: string) =>
  db
    .select({ role: message.role, text: message.text })
    .from(message)
    .innerJoin(chat, eq(chat.id, message.chatId))
    .where(isOwnChat(user, chatId))
    .orderBy(message.id)

/** Counts and stores a question, in a new chat if need be. Gives the chat's messages. */
export const saveQuestion = (db: Database, user: User, chatId: string, text: string) =>
  db.transaction(async (tx): Promise<Message[]> => {
    // One statement checks and counts, so messages that arrive together can't pass the limit.
    const [counted] = await tx
      .insert(usage)
      .values({ userId: user.id, messages: 1 })
      .onConflictDoUpdate({
        target: usage.userId,
        set: { messages: sql`${usage.messages} + 1` },
        setWhere: user.isGuest ? lt(usage.messages, FREE_MESSAGES) : undefined,
      })
      .returning()
    if (!counted) throw new Refusal(403, 'no-free-messages')

    const title = [...text].slice(0, TITLE_LENGTH).join('')
    await tx.insert(chat).values({ id: chatId, userId: user.id, title }).onConflictDoNothing()
    if ((await tx.$count(chat, isOwnChat(user, chatId))) === 0)
      throw new Refusal(404, 'no-such-chat')
    await tx.insert(message).values({ chatId, userId: user.id, role: 'user', text })
    return readMessages(tx, user, chatId)
  })

/**
 * By now the user may have signed in, and the chat may be their account's. This row still finds its
 * foreign key, and follows the chat when the request ends.
 */
export async function saveAnswer(db: Database, user: User, chatId: string, text: string) {
  const isDeleted = (await db.$count(chat, eq(chat.id, chatId))) === 0
  if (!isDeleted)
    await db.insert(message).values({ chatId, userId: user.id, role: 'assistant', text })
}

export async function deleteChat(db: Database, user: User, chatId: string): Promise<void> {
  await db.delete(chat).where(isOwnChat(user, chatId))
}
