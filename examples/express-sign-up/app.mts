// Sign-up with no auth provider: a proof, a stored user with that id, and a JWT of our own.
import type { PGlite } from '@electric-sql/pglite'
import express, { type ErrorRequestHandler } from 'express'
import { requireAuth, requireProof, wellKnown } from 'local-first-identity/express'
import { createAuthenticator, memoryStore, type Issuer } from 'local-first-identity/server'
import { findUserId, insertUser, readLogin } from './users.mjs'

export const APP_ID = 'my-app'
export const SIGN_UP_AUDIENCE = 'my-app-signup'

export function createApp(database: PGlite, issuer: Issuer) {
  const auth = createAuthenticator({
    localFirst: { appId: APP_ID },
    providers: [issuer.provider()],
  })
  const proof = requireProof({ audience: SIGN_UP_AUDIENCE, store: memoryStore() })

  const app = express()
  app.use(wellKnown(issuer), express.json())

  app.post('/sign-up', proof, async (req, res) => {
    // The id comes from the proof and from nowhere else.
    const { id } = req.proof!
    const login = readLogin(req.body)
    if (!login) {
      res
        .status(422)
        .json({ error: 'Give an e-mail address and a password of 8 or more characters' })
    } else if (await insertUser(database, id, login)) {
      res.status(201).json({ token: issuer.issue({ sub: id, email: login.email }) })
    } else {
      res.status(409).json({ error: 'This identity or e-mail address has an account already' })
    }
  })

  app.post('/sign-in', async (req, res) => {
    const login = readLogin(req.body)
    const id = login && (await findUserId(database, login))
    if (id) res.json({ token: issuer.issue({ sub: id, email: login.email }) })
    else res.status(401).json({ error: 'Wrong e-mail address or password' })
  })

  app.get('/me', requireAuth(auth), (req, res) => {
    const { id, authMode } = req.auth!
    res.json({ id, authMode })
  })

  return app.use(answerUnreadableBody)
}

// `express.json()` fails before any route runs, and Express would answer that in HTML.
const answerUnreadableBody: ErrorRequestHandler = (error, _req, res, next) => {
  if (error.expose) res.status(error.status).json({ error: 'The body could not be read as JSON' })
  else next(error)
}
