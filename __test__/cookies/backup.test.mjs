// The link route's part of `cookies.backup`. __test__/browsers/backup.test.mjs has real pages.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { handleLink } from 'local-first-identity/server'
import { emptyStore, intercept, newDevice, recording } from '../accounts/support.mjs'
import { cookieToken, ID_COOKIE, SITE, startShop } from './support.mjs'

const BACKUP_COOKIE = 'local-first.my-app.backup'
const ADMIN = 'https://admin.example.com'

function start({ cookies, ...options } = {}) {
  const shop = startShop({ cookies: { backup: true, ...cookies }, ...options })
  async function post(fields, headers, url = SITE) {
    const body = JSON.stringify({ link: false, ...fields })
    const request = new Request(url, { method: 'POST', headers, body })
    const response = await handleLink(shop.auth, request)
    const lines = response.headers.getSetCookie()
    return { status: response.status, lines, ...(await response.json()) }
  }
  return {
    ...shop,
    post,
    backUp(device, backup, ...rest) {
      const whole = { secret: device.secret, path: '/api/link', ...backup }
      return post({ cookieToken: cookieToken(device), backup: whole }, ...rest)
    },
    read: (cookie, headers, url) => post({ readBackup: true }, { cookie, ...headers }, url),
  }
}

const backupOf = ({ id, secret }) =>
  `__Host-${ID_COOKIE}=${id}; __Secure-${BACKUP_COOKIE}=${secret}`
const found = ({ status, secret }) => [status, secret]
const NONE = [200, undefined]

test('the backup and the id cookie have this format, and the server stores nothing', async () => {
  const now = Math.floor(Date.now() / 1000)
  const { store, calls } = recording()
  const shop = start({ store, now: () => now })
  const device = newDevice()
  const token = cookieToken(device, 2_592_000, { now })
  const fields = { cookieToken: token, backup: { secret: device.secret, path: '/api/link' } }

  const secure = await shop.post(fields)
  assert.deepEqual(secure.lines.slice(1), [
    `__Secure-${BACKUP_COOKIE}=${device.secret}; Path=/api/link; Max-Age=2592000; HttpOnly; SameSite=Strict; Secure`,
    `__Host-${ID_COOKIE}=${device.id}; Path=/; Max-Age=2592000; SameSite=Lax; Secure`,
  ])
  assert.equal(secure.cookies.backup, true)
  assert.deepEqual(found(await shop.read(backupOf(device))), [200, device.secret])

  const plain = await shop.post(fields, {}, 'http://shop.test')
  assert.deepEqual(plain.lines.slice(1), [
    `${BACKUP_COOKIE}=${device.secret}; Path=/api/link; Max-Age=2592000; HttpOnly; SameSite=Strict`,
    `${ID_COOKIE}=${device.id}; Path=/; Max-Age=2592000; SameSite=Lax`,
  ])
  const cookie = plain.lines.map((line) => line.split(';')[0]).join('; ')
  assert.deepEqual(found(await shop.read(cookie, {}, 'http://shop.test')), [200, device.secret])
  assert.deepEqual(new Set(calls.map(([method]) => method)), new Set(['find']))
})

test('without the option, no backup is offered, set or read', async () => {
  const shop = start({ cookies: { backup: false } })
  const device = newDevice()
  const { lines, cookies } = await shop.backUp(device)
  assert.deepEqual([lines.length, cookies.backup], [1, undefined])
  assert.deepEqual(found(await shop.read(backupOf(device))), NONE)
  assert.throws(() => start({ cookies: { backup: 'yes' } }), /cookies.backup must be true or false/)
})

test('a page that sends no backup gets the token alone, as released', async () => {
  const { lines, cookies } = await start().post({ cookieToken: cookieToken(newDevice()) })
  assert.deepEqual([lines.length, cookies.idCookie], [1, `__Host-${ID_COOKIE}`])
})

test("a backup with another guest's secret or an unsafe path sets no cookie", async () => {
  const shop = start()
  const device = newDevice()
  const secrets = [newDevice().secret, ` ${device.secret}`, `${'A'.repeat(42)}B`, 1, undefined]
  const paths = ['/; Domain=example.com', '/a\r\nX: y', 'link', '', `/${'a'.repeat(1024)}`, ['/']]
  for (const backup of [
    ...secrets.map((secret) => ({ secret })),
    ...paths.map((path) => ({ path })),
  ]) {
    const { status, code, lines, error } = await shop.backUp(device, backup)
    assert.deepEqual([status, code, lines], [401, 'malformed-token', []])
    assert.ok(!error.includes(device.secret))
  }
})

test('a backup counts only beside the __Host- id cookie of its own guest', async () => {
  const shop = start()
  const [device, planted] = [newDevice(), newDevice()]
  const plantedBackup = `__Secure-${BACKUP_COOKIE}=${planted.secret}`
  for (const cookie of [
    plantedBackup,
    `${ID_COOKIE}=${planted.id}; ${plantedBackup}; ${BACKUP_COOKIE}=${planted.secret}`,
    `__Host-${ID_COOKIE}=${device.id}; ${plantedBackup}`,
    `__Host-${ID_COOKIE}=${device.id}; __Secure-${BACKUP_COOKIE}=damaged`,
  ]) {
    assert.deepEqual(found(await shop.read(cookie)), NONE, cookie)
  }
  const among = `${plantedBackup}; ${backupOf(device)}; ${plantedBackup}`
  assert.deepEqual(found(await shop.read(among)), [200, device.secret])
})

test('only a page of this host reads the backup, whatever origins may write', async () => {
  const otherPort = `${SITE}:5173`
  const shop = start({ cookies: { trustedOrigins: [ADMIN, otherPort] } })
  const device = newDevice()
  const from = (origin, site) => ({ origin, ...(site && { 'sec-fetch-site': site }) })
  for (const headers of [
    from('https://blog.example.com', 'same-site'),
    from('https://blog.example.com'),
    from(`${SITE}:8443`, 'same-site'),
    from('null', 'cross-site'),
    from(ADMIN, 'same-site'),
    from(ADMIN),
  ]) {
    assert.deepEqual(found(await shop.read(backupOf(device), headers)), [403, undefined])
  }
  for (const headers of [from(SITE), from(SITE, 'same-origin'), from(otherPort, 'same-site')]) {
    assert.deepEqual(found(await shop.read(backupOf(device), headers)), [200, device.secret])
  }
  const { lines, cookies } = await shop.backUp(device, {}, from(ADMIN, 'same-site'))
  assert.deepEqual([lines.length, cookies.backup], [1, undefined])
})

test('a spent, merged or closed id is never restored, also with keepSecret', async () => {
  for (const keepSecret of [false, true]) {
    const shop = start({ accounts: { keepSecret, onClose() {} } })
    const [spent, merged, closed] = [newDevice(), newDevice(), newDevice()]
    await shop.link('alice', spent)
    await shop.link('alice', merged)
    await shop.auth.closeAccount(closed.id)
    for (const device of [spent, merged, closed]) {
      assert.deepEqual(found(await shop.read(backupOf(device))), NONE)
    }
  }
})

test('a store that fails is an outage, and not an answer that there is no backup', async () => {
  const store = intercept(emptyStore(), () => Promise.reject(new Error('down')))
  const { status, code, now } = await start({ store }).read(backupOf(newDevice()))
  assert.deepEqual([status, code, now], [503, 'store-unavailable', undefined])
})
