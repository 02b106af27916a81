import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createAuthenticator, handleLink, memoryStore } from 'local-first-identity/server'
import { APP_ID, emptyStore, intercept, newDevice, signer, startApp } from '../accounts/support.mjs'
import { nowSeconds } from '../support/provider.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import { cookiesOf, cookieToken, ID_COOKIE, SITE, startShop, TOKEN_COOKIE } from './support.mjs'

const sessionOf = async (claims) => `session=${await signer.sign({ sub: 'user', ...claims })}`

test('without the option, no cookie is read, set or announced', async () => {
  const [{ visit, askForCookie }, { auth }] = [startShop(), startApp()]
  const device = newDevice()
  assertAccepted(await visit(cookiesOf(device)))
  assertRefused(
    await auth.authenticate(new Headers({ cookie: cookiesOf(device) })),
    'missing-token',
  )
  const body = JSON.stringify({ link: false, cookieToken: cookieToken(device) })
  const answer = await handleLink(auth, new Request(SITE, { method: 'POST', body }))
  assert.deepEqual(
    [answer.headers.get('set-cookie'), (await answer.json()).cookies],
    [null, undefined],
  )
  assert.ok((await askForCookie(cookieToken(device))).headers.has('set-cookie'))
})

test("the link route turns a guest's token into a cookie that gives what their bearer token gives", async () => {
  const now = nowSeconds()
  const { auth, visit, askForCookie } = startShop({ now: () => now })
  const device = newDevice()
  const token = cookieToken(device, 2_592_000, { now })
  for (const [url, prefix, secure] of [
    [SITE, '__Host-', '; Secure'],
    ['http://shop.test', '', ''],
  ]) {
    const answer = await askForCookie(token, {}, url)
    assert.equal(
      answer.headers.get('set-cookie'),
      `${prefix}${TOKEN_COOKIE}=${token}; Path=/; Max-Age=2592000; HttpOnly; SameSite=Lax${secure}`,
    )
    assert.deepEqual((await answer.json()).cookies, {
      maxAgeSeconds: 2_592_000,
      idCookie: prefix + ID_COOKIE,
    })
    const [byCookie, byHeader] = [
      await visit(cookiesOf(device, token, prefix), { url }),
      await auth.verify(device.token()),
    ]
    assert.deepEqual(
      { ...byCookie, claims: 0, expiresAt: 0 },
      { ...byHeader, claims: 0, expiresAt: 0 },
    )
    assert.deepEqual([byCookie.claims.sub, byCookie.expiresAt], [device.id, now + 2_592_000])
    assert.ok(Object.isFrozen(byCookie) && Object.isFrozen(byCookie.claims))
  }
  const { cookies } = await (await handleLink(auth, new Request(SITE))).json()
  assert.deepEqual(cookies, { maxAgeSeconds: 2_592_000 })
})

test('the token counts only beside the readable cookie with the same id', async () => {
  const { visit } = startShop()
  const [device, next] = [newDevice(), newDevice()]
  assertRefused(await visit(`__Host-${TOKEN_COOKIE}=${cookieToken(device)}`), 'missing-token')
  assertRefused(await visit(`__Host-${ID_COOKIE}=${device.id}`), 'missing-token')
  assertRefused(await visit(cookiesOf(next, cookieToken(device))), 'missing-token')
  assertRefused(await visit(`${cookiesOf(device)}; ${cookiesOf(next)}`), 'missing-token')
})

test("a cookie's token is no bearer token and no proof, and neither of those is a cookie", async () => {
  const { auth, visit, askForCookie } = startShop({ cookies: { maxAgeSeconds: 600 } })
  const device = newDevice()
  const short = cookieToken(device, 60)
  assertRefused(await auth.verify(short), 'invalid-audience')
  assertRefused(await auth.link(await signer.sign({ sub: 'user' }), short), 'invalid-audience')
  const forged = short.replace(/[^.]+$/, cookieToken(newDevice()).split('.')[2])
  for (const token of [
    device.token(),
    device.proof('user'),
    cookieToken(device, 601),
    forged,
    `${short}; Domain=a`,
    7,
  ]) {
    assert.equal((await visit(cookiesOf(device, `${token}`.replace('; ', '')))).ok, false)
    const answer = await askForCookie(token)
    assert.deepEqual([answer.status, answer.headers.get('set-cookie')], [401, null])
  }
  assertRefused(await visit(`session=${device.token()}`), 'invalid-credential')
})

test('the cookie ends when its id is spent, closed, revoked or refused, also with keepSecret', async () => {
  const banned = new Set()
  const { auth, link, visit, askForCookie } = startShop({
    localFirst: { appId: APP_ID, accept: (id) => !banned.has(id) },
    accounts: { keepSecret: true },
    revocations: memoryStore(),
  })
  const endings = [
    (device) => link('user', device),
    (device) => link('user', device),
    ({ id }) => auth.closeAccount(id),
    ({ id }) => auth.revokeUser(id),
    ({ id }) => banned.add(id),
  ]
  for (const end of endings) {
    const device = newDevice()
    const token = cookieToken(device)
    assertAccepted(await visit(cookiesOf(device, token)))
    await end(device)
    assertRefused(await visit(cookiesOf(device, token)), 'revoked')
    assert.equal((await askForCookie(token)).status, 401)
  }
})

test('a header comes first, then the login, then the guest, and a refused one ends the search', async () => {
  const { visit, signIn } = startShop()
  const [guest, other, { id }] = [newDevice(), newDevice(), await signIn('user')]
  const both = `${cookiesOf(guest)}; ${await sessionOf()}`
  const withHeader = (token) => visit(both, { headers: { authorization: `Bearer ${token}` } })
  assert.equal((await withHeader(other.token())).id, other.id)
  assertRefused(await withHeader('nonsense'), 'malformed-token')
  assert.equal((await visit(both)).id, id)
  const foreign = await sessionOf({ iss: 'https://other.example.com' })
  assertRefused(await visit(`${cookiesOf(guest)}; ${foreign}`), 'invalid-issuer')
  assertRefused(await visit(both, { guard: { allow: ['local-first'] } }), 'mode-not-allowed')
  assertRefused(
    await visit(cookiesOf(guest), { guard: { allow: ['external'] } }),
    'mode-not-allowed',
  )
  assertRefused(
    await visit(cookiesOf(guest), { guard: { scopes: ['read'] } }),
    'insufficient-scope',
  )
})

test("a login's cookie opens no account, so the guest keeps their id after a redirect", async () => {
  const { auth, visit, link } = startShop()
  const [guest, session] = [newDevice(), await sessionOf()]
  const both = `${cookiesOf(guest)}; ${session}`
  assertRefused(await visit(session), 'missing-token')
  assert.equal((await visit(both)).authMode, 'local-first')
  assert.equal((await link('user', guest)).outcome, 'kept')
  const signedIn = await visit(both)
  assert.deepEqual([signedIn.id, signedIn.authMode], [guest.id, 'external'])
  await auth.closeAccount(guest.id)
  assertRefused(await visit(session), 'missing-token')
})

test('a login that cannot be read is an outage, and never the guest', async () => {
  const store = intercept(emptyStore(), () => assert.fail('down'))
  const faults = [() => assert.fail('down'), () => new Promise(() => {}), () => ({ token: 'a' })]
  const shops = [
    startShop({ store }),
    ...faults.map((login) => startShop({ cookies: { login }, callbackTimeoutSeconds: 0.2 })),
  ]
  for (const { visit, events } of shops) {
    assertRefused(
      await visit(`${cookiesOf(newDevice())}; ${await sessionOf()}`),
      'store-unavailable',
    )
    assert.match(events[0].message, /cookies\.login|account store/)
  }
})

const ORIGINS = [
  [true, { 'sec-fetch-site': 'same-origin', origin: 'https://behind-a-proxy.example.com' }],
  [true, { 'sec-fetch-site': 'none' }],
  [true, {}],
  [true, { origin: SITE }],
  [true, { 'sec-fetch-site': 'same-site', origin: 'https://admin.example.com' }],
  [false, { 'sec-fetch-site': 'same-site', origin: 'https://blog.example.com' }],
  [false, { 'sec-fetch-site': 'cross-site', origin: SITE }],
  [false, { origin: 'https://blog.example.com' }],
  [false, { origin: `${SITE}:8443` }],
  [false, { origin: 'null' }],
]

test('a cookie writes, opens a socket or is set only from our own or a trusted origin', async () => {
  const { auth, visit, askForCookie, signIn } = startShop({
    cookies: { trustedOrigins: [' HTTPS://Admin.example.com:443/\r\n'] },
  })
  const device = newDevice()
  await signIn('user')
  for (const [passes, headers] of ORIGINS) {
    const label = JSON.stringify(headers)
    for (const cookie of [cookiesOf(device), await sessionOf()]) {
      for (const method of ['GET', 'HEAD', 'OPTIONS'])
        assertAccepted(await visit(cookie, { method, headers }))
      const all = { cookie, host: 'shop.example.com', ...headers }
      const results = [
        await visit(cookie, { method: 'POST', headers }),
        await visit(cookie, { method: 'DELETE', headers }),
        await auth.authenticate({ method: 'GET', headers: { ...all, upgrade: 'websocket' } }),
        await auth.authenticate(new Headers(all)),
      ]
      assert.deepEqual(
        results.map(({ ok }) => ok),
        Array(4).fill(passes),
        label,
      )
    }
    assert.equal(
      (await askForCookie(cookieToken(device), headers)).status,
      passes ? 200 : 403,
      label,
    )
  }
  // A link from another site, as Next.js's headers() shows it.
  const bare = new Headers({ cookie: cookiesOf(device), 'sec-fetch-site': 'cross-site' })
  assertAccepted(await auth.authenticate(bare))
})

test('where the browser can keep __Host- cookies, no others count', async () => {
  const { auth } = startShop({ cookies: { trustedOrigins: ['http://localhost:3000'] } })
  const [planted, own] = [newDevice(), newDevice()]
  const plain = cookiesOf(planted, undefined, '')
  const idWith = async (cookie, headers, more) =>
    (
      await auth.authenticate({
        method: 'GET',
        headers: { cookie, host: 'shop.test', ...headers },
        ...more,
      })
    ).id
  assert.equal(await idWith(plain), planted.id)
  assert.equal(
    await idWith(plain, { host: 'localhost:3000', 'sec-fetch-site': 'none' }),
    planted.id,
  )
  assert.equal(await idWith(`${plain}; ${cookiesOf(own)}`), own.id)
  for (const sign of [
    { 'sec-fetch-site': 'none' },
    { 'x-forwarded-proto': 'https' },
    { origin: SITE },
  ]) {
    assert.equal(await idWith(plain, sign), '')
  }
  assert.equal(await idWith(plain, {}, { socket: { encrypted: true } }), '')
  const smuggled = cookiesOf(planted).replaceAll('; ', ', ')
  assert.equal(await idWith(smuggled, { 'sec-fetch-site': 'none' }), '')
})

test('mistakes in the option throw, and name it', () => {
  const mistakes = [
    [{ logIn() {} }, /no option "logIn"/],
    ...[7, null, /session/, 'a b', 'session=', 'a;b'].map((login) => [
      { login },
      /cookies.login must be a function, or a cookie's name/,
    ]),
    [{ maxAgeSeconds: 2_592_000_000 }, /maxAgeSeconds/],
    [{ trustedOrigins: SITE }, /must be a list/],
    ...['example.com', `${SITE}/shop`, 'https://*.example.com', 'null', '*'].map((origin) => [
      { trustedOrigins: [origin] },
      /trustedOrigins\[0\] must be a scheme and a host/,
    ]),
    ['yes', /cookies takes an options object/],
  ]
  for (const [cookies, message] of mistakes) {
    assert.throws(() => startApp({ cookies }), { code: 'invalid-option', message })
  }
  assert.throws(
    () => createAuthenticator({ localFirst: { appId: APP_ID }, cookies: true }),
    /accounts/,
  )
})
