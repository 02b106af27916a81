import assert from 'node:assert/strict'
import { test } from 'node:test'
import { fileURLToPath } from 'node:url'
import * as adapters from 'local-first-identity/client/providers'
import { bundle } from '../../support/browser.mjs'

const withMethods = (...names) => Object.fromEntries(names.map((name) => [name, () => {}]))

const REMEDIES = {
  amplifyProvider: '{ fetchAuthSession, signOut, Hub }',
  auth0Provider: 'the Auth0Client',
  clerkProvider: 'the result of new Clerk()',
  firebaseProvider: 'the result of getAuth()',
  msalProvider: 'the PublicClientApplication',
  supabaseProvider: 'the result of createClient()',
}

const refuses = (call, message) => assert.throws(call, { code: 'invalid-option', message })

test('the entry exports the six adapters, and brings no package along', async () => {
  assert.deepEqual(Object.keys(adapters), Object.keys(REMEDIES))
  const entry = fileURLToPath(import.meta.resolve('local-first-identity/client/providers'))
  const code = await bundle(`export * from ${JSON.stringify(entry)}`, {
    format: 'esm',
    packages: 'external',
  })
  assert.match(code, /function firebaseProvider/)
  assert.doesNotMatch(code, /^import |require\(|libraries/m)
})

for (const [name, remedy] of Object.entries(REMEDIES)) {
  test(`${name} says at once what it takes`, () => {
    const mistakes = [
      [undefined, 'not undefined'],
      [null, 'not null'],
      ['a secret key', 'not a string'],
      [() => {}, 'not a function'],
      [Promise.resolve({}), 'not a promise; await it first'],
      [withMethods('signOut'), 'not an object without '],
    ]
    for (const [argument, cause] of mistakes) {
      assert.throws(
        () => adapters[name](argument),
        ({ code, message }) =>
          code === 'invalid-option' &&
          message.startsWith(`${name} takes ${remedy}`) &&
          message.includes(cause),
      )
    }
  })
}

test('a missing part is named', () => {
  const auth = withMethods('getSession', 'refreshSession', 'signOut', 'onAuthStateChange')
  refuses(() => adapters.supabaseProvider(auth), /without auth\.getSession$/)
  const amplify = withMethods('fetchAuthSession', 'signOut')
  refuses(() => adapters.amplifyProvider(amplify), /without Hub\.listen$/)
  const withToken = { ...amplify, tokenProvider: 'a token' }
  refuses(() => adapters.amplifyProvider(withToken), /without tokenProvider\.getTokens$/)
})

test('auth0Provider refuses options that would change what it is given', () => {
  const client = withMethods('isAuthenticated', 'getTokenSilently', 'logout')
  for (const name of ['audience', 'cacheMode', 'detailedResponse']) {
    refuses(() => adapters.auth0Provider(client, { [name]: 'x' }), /it takes authorizationParams/)
  }
})

test('msalProvider needs a list of scopes', () => {
  const app = withMethods('acquireTokenSilent', 'initialize', 'logoutRedirect', 'addEventCallback')
  for (const options of [undefined, {}, ['a'], { scopes: 'a' }, { scopes: [] }]) {
    refuses(() => adapters.msalProvider(app, options), /needs your API's scopes/)
  }
  refuses(() => adapters.msalProvider(app, { scopes: [undefined] }), /Each of scopes must be/)
  refuses(() => adapters.msalProvider(app, { scopes: ['a'], scope: 'b' }), /no option "scope"/)
})
