// One server of a fleet, as a process of its own. It tells its parent its address.
import express from 'express'
import { requireAuth, requireProof } from 'local-first-identity/express'
import { createAuthenticator, providers, redisStore } from 'local-first-identity/server'
import { clients } from '../support/redis.mjs'

const { library, redisPort, provider, proofAudience } = JSON.parse(process.argv[2])
const store = redisStore(await clients[library](undefined, redisPort), { timeoutSeconds: 30 })
const auth = createAuthenticator({ providers: [providers.jwks(provider)], revocations: store })

const app = express().use(express.json())
app.get('/me', requireAuth(auth), (req, res) => res.json({ id: req.auth.id }))
app.post('/sign-up', requireProof({ audience: proofAudience, store }), (req, res) => res.json({}))
app.post('/revoke', async ({ body: { token, id } }, res) => {
  await (token ? auth.revokeToken(token) : auth.revokeUser(id))
  res.json({})
})

const server = app.listen(0, '127.0.0.1', () => {
  process.send(`http://127.0.0.1:${server.address().port}`)
})
process.on('disconnect', () => process.exit())
