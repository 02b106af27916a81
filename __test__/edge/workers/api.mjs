// Calls the package as a test asks, with no Node compatibility.
import * as root from 'local-first-identity'
import * as server from 'local-first-identity/server'
import { checkAccountStore } from 'local-first-identity/testing'
import { answerAll } from './answer-all.mjs'

function outcomeOf(call) {
  try {
    return call()
  } catch ({ code, message }) {
    return { code, message }
  }
}

const atStartUp = outcomeOf(root.generateSecret)

const ROUTES = {
  '/verify': (question) => answerAll(server, question),
  '/names': () => [Object.keys(root), Object.keys(server), typeof process, typeof Buffer],
  '/start-up': () => atStartUp,
  '/call': ({ name, args }) => outcomeOf(() => ({ ...root, ...server })[name](...args)),
  '/phrases': (phrases) =>
    phrases.map((text) => outcomeOf(() => root.RecoveryPhrase.toSecret(text))),
  '/issue': (options) =>
    outcomeOf(() => {
      const issuer = server.createIssuer(options)
      return { token: issuer.issue({ sub: 'ada' }), jwks: issuer.jwks() }
    }),
  async '/crypto-key'() {
    const { publicKey: keys } = await crypto.subtle.generateKey('Ed25519', true, ['sign', 'verify'])
    return outcomeOf(() => server.providers.jwks({ issuer: 'a', audience: 'b', keys }))
  },
  '/from-env': () => outcomeOf(() => server.providers.fromEnv()),
  async '/store'(_, env) {
    await checkAccountStore(() => server.sqliteAccounts(env.DB))
    return (await env.DB.prepare('select * from local_first_accounts').all()).results
  },
}

export default {
  fetch: async (request, env) =>
    Response.json(await ROUTES[new URL(request.url).pathname](await request.json(), env)),
}
