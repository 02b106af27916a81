// After a change, write the next migration with:
// npx drizzle-kit generate --dialect postgresql --schema examples/chat/schema.mts --out examples/chat/migrations
import { boolean, index, integer, pgTable, text, timestamp, uuid } from 'drizzle-orm/pg-core'
import type { Message, Tone } from './common.mjs'

const time = () => timestamp({ withTimezone: true })
// Guests have a row in `user` too, so every owner column is an ordinary foreign key.
const userId = () =>
  text()
    .notNull()
    .references(() => user.id, { onDelete: 'cascade' })

export const chat = pgTable(
  'chat',
  {
    id: uuid().primaryKey(),
    userId: userId(),
    title: text().notNull(),
    createdAt: time().notNull().defaultNow(),
  },
  (table) => [index().on(table.userId)],
)

export const message = pgTable(
  'message',
  {
    id: integer().primaryKey().generatedAlwaysAsIdentity(),
    chatId: uuid()
      .notNull()
      .references(() => chat.id, { onDelete: 'cascade' }),
    userId: userId(),
    role: text().$type<Message['role']>().notNull(),
    text: text().notNull(),
  },
  (table) => [index().on(table.chatId), index().on(table.userId)],
)

export const settings = pgTable('settings', {
  userId: userId().primaryKey(),
  tone: text().$type<Tone>().notNull(),
})

// A table of its own, so that deleting a chat gives no free messages back.
export const usage = pgTable('usage', {
  userId: userId().primaryKey(),
  messages: integer().notNull(),
})

// The rest are BetterAuth's.
const idAndTimes = () => ({
  id: text().primaryKey(),
  createdAt: time().notNull(),
  updatedAt: time().notNull(),
})

export const user = pgTable('user', {
  ...idAndTimes(),
  name: text().notNull(),
  email: text().notNull().unique(),
  emailVerified: boolean().notNull(),
  image: text(),
  isAnonymous: boolean().default(false),
})

export const session = pgTable(
  'session',
  {
    ...idAndTimes(),
    userId: userId(),
    token: text().notNull().unique(),
    expiresAt: time().notNull(),
    ipAddress: text(),
    userAgent: text(),
  },
  (table) => [index().on(table.userId)],
)

export const account = pgTable(
  'account',
  {
    ...idAndTimes(),
    userId: userId(),
    accountId: text().notNull(),
    providerId: text().notNull(),
    password: text(),
    accessToken: text(),
    accessTokenExpiresAt: time(),
    refreshToken: text(),
    refreshTokenExpiresAt: time(),
    idToken: text(),
    scope: text(),
  },
  (table) => [index().on(table.userId)],
)

export const verification = pgTable(
  'verification',
  {
    ...idAndTimes(),
    identifier: text().notNull(),
    value: text().notNull(),
    expiresAt: time().notNull(),
  },
  (table) => [index().on(table.identifier)],
)

export const jwks = pgTable('jwks', {
  id: text().primaryKey(),
  publicKey: text().notNull(),
  privateKey: text().notNull(),
  createdAt: time().notNull(),
  expiresAt: time(),
  alg: text(),
  crv: text(),
})
