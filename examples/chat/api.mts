import express, { type ErrorRequestHandler, type Request } from 'express'
import * as chats from './chats.mjs'
import { MAX_MESSAGE_LENGTH, TONES } from './common.mjs'
import type { Database } from './database.mjs'
import type { Model } from './model.mjs'

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i
const CUT_SHORT = '[The answer was cut short.]'

const userOf = ({ auth }: Request) => ({ id: auth!.id, isGuest: auth!.authMode === 'local-first' })

function questionOf({ body }: Request): string {
  const text = typeof body?.text === 'string' ? body.text.trim() : ''
  // PostgreSQL can't store a null character.
  if (text && text.length <= MAX_MESSAGE_LENGTH && !text.includes('\0')) return text
  throw new chats.Refusal(422, 'invalid-message')
}

/** The routes of a known user. Answers that are being written end early when `stopping` is aborted. */
export function chatApi(db: Database, model: Model, stopping: AbortSignal) {
  const api = express.Router().use(express.json())
  api.param('chatId', (_req, _res, next, id) =>
    next(UUID.test(id) ? undefined : new chats.Refusal(404, 'no-such-chat')),
  )

  api.get('/overview', async (req, res) => res.json(await chats.readOverview(db, userOf(req))))

  api.put('/settings', async (req, res) => {
    if (!TONES.includes(req.body?.tone)) throw new chats.Refusal(422, 'invalid-tone')
    await chats.saveTone(db, userOf(req), req.body.tone)
    res.sendStatus(204)
  })

  api.get('/chats/:chatId', async (req, res) => {
    res.json(await chats.readMessages(db, userOf(req), req.params.chatId))
  })

  api.delete('/chats/:chatId', async (req, res) => {
    await chats.deleteChat(db, userOf(req), req.params.chatId)
    res.sendStatus(204)
  })

  // The answer is written to its end and stored even if the page has gone, as after a reload.
  api.post('/chats/:chatId', async (req, res) => {
    const [user, { chatId }] = [userOf(req), req.params]
    const tone = await chats.readTone(db, user)
    const messages = await chats.saveQuestion(db, user, chatId, questionOf(req))
    res.type('text').set('x-content-type-options', 'nosniff').flushHeaders()

    let answer = ''
    function write(piece: string): void {
      answer += piece
      res.write(piece)
    }
    try {
      for await (const piece of model(messages, tone, stopping)) write(piece)
    } catch (error) {
      if (!stopping.aborted) console.error(error)
      write(CUT_SHORT)
    }
    await chats.saveAnswer(db, user, chatId, answer.trim())
    res.end()
  })

  return api.use(answerError)
}

const answerError: ErrorRequestHandler = (error, _req, res, next) => {
  if (error instanceof chats.Refusal) res.status(error.status).json({ code: error.code })
  else if (error.expose) res.status(error.status).json({ code: 'unreadable-body' })
  else if (res.headersSent) next(error)
  else {
    // Express would send the error's text, which holds the query.
    console.error(error)
    res.status(500).json({ code: 'server-error' })
  }
}
