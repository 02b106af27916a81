import assert from 'node:assert/strict'
import { test } from 'node:test'
import { newDevice, signer } from '../accounts/support.mjs'
import { assertRefused } from '../support/verdicts.mjs'
import { cookiesOf, cookieToken, ID_COOKIE, startShop, TOKEN_COOKIE } from './support.mjs'

const NAME = '__Host-login'

/** As many cookie libraries do, it trims more than spaces and tabs. */
const laxLogin = (headers) =>
  headers
    .get('cookie')
    .split(';')
    .map((pair) => pair.split('=').map((part) => part.trim()))
    .find(([name]) => name === NAME)?.[1]

const jwt = await signer.sign({ sub: 'user' })

async function start(login) {
  const { auth, signIn } = startShop({ cookies: { login } })
  const headers = { 'sec-fetch-site': 'same-origin' }
  const idWith = async (cookie) => (await auth.authenticate({ headers: { ...headers, cookie } })).id
  return { idWith, user: (await signIn('user')).id }
}

// Every character of Latin-1 that can't be part of a name, and Unicode's spaces.
const PADDING = [
  ...Array.from({ length: 256 }, (_, code) => String.fromCharCode(code)),
  ...'\u1680\u2003\u2028\u3000\ufeff',
].filter((character) => !' \t;='.includes(character))

for (const [kind, login] of Object.entries({ name: NAME, function: laxLogin })) {
  test(`with a login's ${kind}, no character around a name makes it a __Host- cookie`, async () => {
    const { idWith, user } = await start(login)
    const guest = newDevice()
    const own = cookiesOf(guest)
    assert.equal(await idWith(`${NAME}=${jwt}; ${own}`), user)
    for (const pad of PADDING) {
      const planted = [`${pad}${NAME}=${jwt}`, `${NAME}${pad}=${jwt}`, `a=b${pad} ${NAME}=${jwt}`]
      for (const cookie of [...planted, `${pad}__Host-${TOKEN_COOKIE}=x`]) {
        assert.equal(await idWith(`${cookie}; ${own}`), guest.id, escape(pad))
        assert.equal(await idWith(`${own}; ${cookie}`), guest.id, escape(pad))
      }
    }
  })
}

test('a named cookie is found wherever and however the RFC lets it stand', async () => {
  const { idWith, user } = await start(`\ufeff "${NAME}"\r\n`)
  for (const cookie of [
    `${NAME}=${jwt}`,
    `a=1;${NAME}=${jwt};b=2`,
    `a=1; \t${NAME} = ${jwt} \t; `,
    `${NAME}="${jwt}"`,
    `${NAME}=${jwt}; ${NAME}=${jwt}`,
    `; nameless; ${NAME}; a="; ${NAME}_2=x; b=${NAME}=x; ${NAME}=${jwt}`,
  ]) {
    assert.equal(await idWith(cookie), user, cookie.replaceAll(jwt, '…'))
  }
  const other = await signer.sign({ sub: 'other' })
  for (const cookie of [
    `${NAME}=`,
    `${NAME.toLowerCase()}=${jwt}`,
    `=${NAME}=${jwt}`,
    `${NAME}=${jwt}; ${NAME}=${other}`,
    `${NAME}=${other}; ${NAME}=${jwt}`,
  ]) {
    assert.equal(await idWith(cookie), '', cookie.replaceAll(jwt, '…'))
  }
})

test('a cached cookie is no bearer token, a cached bearer token is no cookie, and both expire', async () => {
  let now = Math.floor(Date.now() / 1000)
  const { auth, visit } = startShop({ now: () => now })
  const guest = newDevice()
  const [forCookie, forHeader] = [cookieToken(guest, 60, { now }), guest.token()]
  for (let round = 0; round < 3; round++) {
    assert.equal((await visit(cookiesOf(guest, forCookie))).id, guest.id)
    assertRefused(await auth.verify(forCookie), 'invalid-audience')
    assertRefused(await visit(`session=${forCookie}`), 'invalid-audience')
    assert.equal((await auth.verify(forHeader)).id, guest.id)
    assertRefused(await visit(cookiesOf(guest, forHeader)), 'invalid-audience')
    assertRefused(
      await visit(`__Host-${TOKEN_COOKIE}=${forCookie}; __Host-${ID_COOKIE}=a`),
      'missing-token',
    )
  }
  now += 60
  assertRefused(await visit(cookiesOf(guest, forCookie)), 'expired')
})

test("a guest's cookie is verified once, unless the cache is off", async () => {
  for (const cache of [{}, false]) {
    const [{ visit }, cookie] = [startShop({ cache }), cookiesOf(newDevice())]
    assert.equal((await visit(cookie)) === (await visit(cookie)), cache !== false)
  }
})
