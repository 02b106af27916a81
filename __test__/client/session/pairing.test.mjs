import assert from 'node:assert/strict'
import { createCipheriv, createHash } from 'node:crypto'
import { test } from 'node:test'
import { createPairingCode, redeemPairingCode } from 'local-first-identity/client'
import {
  createBrowser,
  createServer,
  DISCARD,
  failing,
  ONLINE,
  signedIn,
  startGuest,
} from './world.mjs'

/** A laptop whose guest has a note and a code, and a phone with a guest of its own. */
async function startPair(options) {
  const server = createServer({ guests: { pairing: true }, ...options })
  const [laptop, phone] = [await startGuest(server, 'laptop'), await startGuest(server, 'phone')]
  const made = await createPairingCode(laptop.tab.session)
  const redeem = (code = made.code) => redeemPairingCode(phone.tab.session, code, DISCARD)
  return { server, laptop, phone, redeem, ...made }
}

const INVALID = { code: 'invalid-pairing-code', message: /wrong, used or expired/ }
const isUnchanged = ({ browser, tab, id, secret }) =>
  assert.deepEqual([browser.secret, tab.who()], [secret, ['guest', id]])

test('a code makes a second device the same guest, once', async () => {
  const { server, laptop, phone, redeem, code } = await startPair()
  await redeem()
  assert.deepEqual((await phone.tab.write('both')).notes, ['laptop', 'both'])
  assert.deepEqual((await laptop.tab.read()).notes, ['laptop', 'both'])
  assert.equal(phone.browser.secret, laptop.secret)

  const third = await startGuest(server)
  await assert.rejects(redeemPairingCode(third.tab.session, code, DISCARD), INVALID)
  isUnchanged(third)
})

test('a code has this format, and the server sees neither the secret nor the key', async () => {
  const { laptop, phone, redeem } = await startPair()
  const sent = []
  for (const { browser } of [laptop, phone]) {
    browser.network = async (kind, run, tab, request) => {
      if (kind === 'clock') sent.push(await request.clone().text())
      return run()
    }
  }
  const { code } = await createPairingCode(laptop.tab.session)
  await redeem(code)

  assert.match(code, /^[\w-]{64}$/)
  const bytes = Buffer.from(code, 'base64url')
  assert.equal(bytes.toString('hex', 0, 16), laptop.id.replaceAll('-', ''))
  const hash = createHash('sha256').update('local-first-identity-pairing-v1').update(bytes)
  const claim = hash.digest('base64url')
  const secret = Buffer.from(laptop.secret, 'base64url')
  const cipher = createCipheriv('chacha20-poly1305', bytes.subarray(16), Buffer.alloc(12))
  cipher.setAAD(bytes.subarray(0, 16))
  const parts = [cipher.update(secret), cipher.final(), cipher.getAuthTag()]
  const ciphertext = Buffer.concat(parts).toString('base64url')
  assert.deepEqual(
    sent.filter((body) => body.includes('Pairing')).map((body) => JSON.parse(body)),
    [
      { link: false, createPairing: { claim, ciphertext } },
      { link: false, redeemPairing: { id: laptop.id, claim } },
    ],
  )
})

test("expiresAt is by the device's clock, and an expired code is refused", async () => {
  const before = Date.now()
  const { server, phone, redeem, expiresAt } = await startPair({ skew: 7200 })
  assert.ok(expiresAt >= before + 299_000 && expiresAt <= Date.now() + 360_000)
  server.skew += 300
  await assert.rejects(redeem(), INVALID)
  isUnchanged(phone)
})

test('secret-exists is raised before the code is used up', async () => {
  const { laptop, phone, redeem, code } = await startPair()
  await assert.rejects(redeemPairingCode(phone.tab.session, code), { code: 'secret-exists' })
  isUnchanged(phone)
  await redeem()
  assert.deepEqual(phone.tab.who(), ['guest', laptop.id])

  const again = await createPairingCode(laptop.tab.session)
  await redeemPairingCode(phone.tab.session, again.code)
})

test('a damaged code is refused, and spaces and line breaks are skipped', async () => {
  const { laptop, phone, redeem, code } = await startPair()
  const changed = code.slice(0, -1) + (code.endsWith('A') ? 'B' : 'A')
  for (const text of ['', code.slice(1), `${code}A`, changed, code.toLowerCase(), laptop.secret]) {
    await assert.rejects(redeem(text), INVALID)
  }
  await assert.rejects(redeem(null), { code: 'invalid-option' })
  await assert.rejects(redeemPairingCode({}, code), { code: 'invalid-option' })
  await assert.rejects(redeemPairingCode(phone.tab.session, code, { discard: true }), /no option/)
  isUnchanged(phone)
  await redeem(`\ufeff ${code.slice(0, 30)}\r\n${code.slice(30)}\u00a0`)
  assert.deepEqual(phone.tab.who(), ['guest', laptop.id])
})

test('an outage or a changed ciphertext leaves the device as it was', async () => {
  const { phone, redeem } = await startPair()
  phone.browser.network = failing(['clock'])
  await assert.rejects(redeem(), /Failed to fetch/)
  phone.browser.network = async (kind, run) =>
    kind === 'clock' ? new Response('Bad Gateway', { status: 502 }) : run()
  await assert.rejects(redeem(), { code: 'link-failed' })
  phone.browser.network = async (kind, run) =>
    kind === 'clock'
      ? Response.json({ now: Date.now() / 1000, pairing: { ciphertext: 'A'.repeat(64) } })
      : run()
  await assert.rejects(redeem(), INVALID)
  isUnchanged(phone)
  phone.browser.network = ONLINE
  await redeem()
})

test('a server without the option, and a guest who is not admitted, each get their own code', async () => {
  const { code } = await startPair()
  const { tab } = await startGuest()
  const disabled = { code: 'pairing-disabled', message: /guests: \{ pairing: true \}/ }
  await assert.rejects(createPairingCode(tab.session), disabled)
  await assert.rejects(redeemPairingCode(tab.session, code, DISCARD), disabled)

  const strict = createServer({ guests: { pairing: true, admit: () => false } })
  const { session } = createBrowser(strict).openTab()
  await assert.rejects(createPairingCode(session), { code: 'guest-not-admitted' })
})

test('a signed-in user makes no code, and redeeming one signs them out without a merge', async () => {
  const { server, laptop, code } = await startPair()
  const { browser, tab, id } = await signedIn(server)
  await assert.rejects(createPairingCode(tab.session), { code: 'signed-out' })
  await redeemPairingCode(tab.session, code)
  assert.deepEqual([browser.login, tab.who()], [null, ['guest', laptop.id]])
  assert.deepEqual([server.notesOf(id), server.notesOf(laptop.id)], [['as a guest'], ['laptop']])
})
