// People manage their keys with their own token; scripts use the keys.
import express from 'express'
import { requireAuth } from 'local-first-identity/express'
import { createAuthenticator } from 'local-first-identity/server'
import { createKey, findKey, listKeys, PREFIX, revokeKey, type Database } from './keys.mjs'

export const APP_ID = 'my-app'
const SCOPES = ['notes:read', 'notes:write']

export function createApp(database: Database) {
  const auth = createAuthenticator({
    localFirst: { appId: APP_ID },
    apiKeys: { prefix: PREFIX, find: (hash) => findKey(database, hash) },
    onEvent: console.error,
  })
  // No 'api-key' here, so a key can't make itself a stronger one.
  const person = requireAuth(auth)
  const personOrKey = (scope: string) =>
    requireAuth(auth, { allow: ['local-first', 'external', 'api-key'], apiKeyScopes: [scope] })

  const app = express()

  app.post('/keys', person, express.json(), async (req, res) => {
    const scopes: unknown = req.body?.scopes
    if (Array.isArray(scopes) && scopes.every((scope) => SCOPES.includes(scope))) {
      res.status(201).json(await createKey(database, req.auth!.id, scopes))
    } else {
      res.status(422).json({ error: `scopes must be a list out of ${SCOPES.join(', ')}` })
    }
  })
  app.get('/keys', person, async (req, res) => {
    res.json({ keys: await listKeys(database, req.auth!.id) })
  })
  app.delete('/keys/:id', person, async (req, res) => {
    const revoked = await revokeKey(database, req.auth!.id, req.params.id)
    res.status(revoked ? 200 : 404).json({ revoked })
  })

  app.get('/notes', personOrKey('notes:read'), (req, res) => res.json({ readAs: req.auth!.id }))
  app.post('/notes', personOrKey('notes:write'), (req, res) => res.json({ wroteAs: req.auth!.id }))

  return app
}
