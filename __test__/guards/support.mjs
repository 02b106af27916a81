// One small interface over Express 4, Express 5 and Hono, so that each test runs on all three.
import { getRequestListener } from '@hono/node-server'
import express5 from 'express'
import express4 from 'express4'
import { Hono } from 'hono'
import { generateSecret, mintLocalFirstToken } from 'local-first-identity'
import * as forExpress from 'local-first-identity/express'
import * as forHono from 'local-first-identity/hono'
import { createAuthenticator, generateApiKey } from 'local-first-identity/server'
import { createSigner, staticProvider } from '../support/provider.mjs'
import { listen } from '../support/server.mjs'

export const APP_ID = 'my-app'
export const SIGN_UP = 'my-app-signup'
export const PREFIX = 'ar_live_'
export const SERVICE_SECRET = 'billing-0123456789abcdef0123456789abcdef'

export const bearer = (token) => ({ authorization: `Bearer ${token}` })
export const newProof = (secret = generateSecret()) => mintLocalFirstToken(secret, SIGN_UP, 300)

/** A response with its body read, as JSON if it says so. */
export async function call(url, init) {
  const response = await fetch(url, init)
  const { status, headers } = response
  const text = await response.text()
  const isJson = text !== '' && headers.get('content-type')?.startsWith('application/json')
  return { status, headers, body: isJson ? JSON.parse(text) : text }
}

export const postJson = (url, body, headers) =>
  call(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify(body),
  })

/** An authenticator for every kind of caller. `addKey` stores an API key with this record. */
export async function createFullAuth(options) {
  const signer = await createSigner()
  const records = new Map()
  const auth = createAuthenticator({
    localFirst: { appId: APP_ID },
    providers: [staticProvider([signer])],
    apiKeys: { prefix: PREFIX, find: async (hash) => records.get(hash) ?? null },
    serviceSecrets: { billing: SERVICE_SECRET },
    ...options,
  })
  const addKey = (record = { userId: 'owner' }) => {
    const { key, hash } = generateApiKey({ prefix: PREFIX })
    records.set(hash, record)
    return key
  }
  return { auth, sign: signer.sign, addKey }
}

const onExpress = (name, express) => ({
  name,
  express,
  ...forExpress,
  async serve(t, middleware, statusFor = () => 200) {
    const app = express().set('env', 'test')
    app.use((req, res, next) => (res.set('x-earlier', 'kept'), next()))
    app.use(express.json(), express.urlencoded({ extended: false }), middleware)
    app.use(async (req, res) => {
      res.status(await statusFor()).json({ auth: req.auth, proof: req.proof, reached: true })
    })
    return (await listen(t, app)).url
  },
})

export const serveHono = async (t, app) =>
  (await listen(t, getRequestListener(app.fetch, { overrideGlobalObjects: false }))).url

export const expresses = [onExpress('Express 4', express4), onExpress('Express 5', express5)]

/**
 * `serve(t, middleware, statusFor?)` gives the address of an app whose one handler, behind the
 * middleware, answers `{ auth, proof, reached }`.
 */
export const frameworks = [
  ...expresses,
  {
    name: 'Hono',
    ...forHono,
    serve(t, middleware, statusFor = () => 200) {
      const app = new Hono().onError((error, c) => c.text(error.message, 500))
      app.use((c, next) => (c.header('x-earlier', 'kept'), next()), middleware)
      app.all('*', async (c) =>
        c.json({ auth: c.get('auth'), proof: c.get('proof'), reached: true }, await statusFor()),
      )
      return serveHono(t, app)
    },
  },
]
