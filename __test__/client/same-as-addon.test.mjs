import assert from 'node:assert/strict'
import { createRequire } from 'node:module'
import { test } from 'node:test'
import { inspect } from 'node:util'
import { runInNewContext } from 'node:vm'
import * as addon from 'local-first-identity'
import * as client from 'local-first-identity/client'
import { inChromium } from '../support/browser.mjs'
import { seededRandom } from '../support/random.mjs'
import { vectors } from '../support/vectors.mjs'
import { ALICE, openClient } from './helpers.mjs'

const { bytes, below, pick } = seededRandom('client')
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))

// prettier-ignore
const NOISE = [
  ' ', '\t', '\n', '\r\n', '\v', '\u0085', '\u00a0', '\u180e', '\u2028', '\u3000', '\ufeff', '\u200b',
  '\u200d', '\u00ad', '\u2060', '\u0301', '\0', '\ud800', '=', '+', '/', '-', '_', '.', ':', '"', "'",
  '`', '“', '{', '}', '0', '7', '25', '99999999999999999999999', 'a', 'E', 'é', 'ß', 'İ', 'Σ', 'ſ', 'K',
  'ﬁ', 'ａ', '²', '①', '٣', 'Ⅳ', '語', '𐐀', '😀',
]

/** Up to `most` slips of the hand or the clipboard, which favour the two ends. */
function garble(text, most) {
  for (let left = below(most + 1); left > 0; left--) {
    const at = pick([0, text.length, below(text.length + 1), below(text.length + 1)])
    const [head, tail] = [text.slice(0, at), text.slice(at)]
    text = pick([
      head + pick(NOISE) + tail,
      head + pick(NOISE) + tail,
      head + pick(NOISE) + tail.slice(1),
      head + tail.slice(1 + below(3)),
      head + tail.charAt(1) + tail.charAt(0) + tail.slice(2),
    ])
  }
  return text
}

function outcome(call, entry) {
  try {
    return { value: call(entry) }
  } catch (error) {
    const { name, code, message, position, suggestions } = error
    const isPhraseError = error instanceof entry.RecoveryPhraseError
    return { name, code, message, position, suggestions, isPhraseError }
  }
}

/** Gives the kinds of outcome that it saw, so that a test can tell that it reached each. */
function compare(inputs, call) {
  const kinds = new Set()
  for (const input of inputs) {
    const [expected, actual] = [addon, client].map((entry) => outcome((e) => call(e, input), entry))
    assert.deepEqual(actual, expected, `for ${inspect(input)}: ${inspect([actual, expected])}`)
    kinds.add(expected.message?.replace(/\d+/g, 'N') ?? 'ok')
  }
  return kinds
}

const { now } = vectors
const commonJs = createRequire(import.meta.url)('local-first-identity/client')

function answersOf([{ identities, mint, now }, entry = window.client]) {
  return [
    identities.map(({ secret }) => entry.deriveUserId(secret)),
    identities.map(({ secret }) => entry.RecoveryPhrase.fromSecret(secret)),
    mint.map((m) => entry.mintLocalFirstToken(m.secret, m.audience, m.ttlSeconds, { now })),
  ]
}
const answers = [
  vectors.identities.map(({ userId }) => userId),
  vectors.identities.map(({ secret }) => addon.RecoveryPhrase.fromSecret(secret)),
  vectors.mint.map(({ token }) => token),
]

test('gives the ids and tokens of the vectors, through import and require', () => {
  assert.deepEqual(answersOf([vectors, client]), answers)
  assert.deepEqual(answersOf([vectors, commonJs]), answers)
})

test('gives the ids and tokens of the vectors in Chromium', inChromium, async (t) => {
  const { page } = await openClient(t)
  assert.deepEqual(await page.evaluate(answersOf, [vectors]), answers)
})

test('makes secrets that differ, and tokens that the addon accepts', () => {
  const secrets = times(20, client.generateSecret)
  assert.equal(new Set(secrets).size, 20)
  for (const secret of secrets) {
    assert.match(secret, /^[\w-]{43}$/)
    const token = client.mintLocalFirstToken(secret, 'sign-up', 600)
    const expected = { ok: true, id: addon.deriveUserId(secret) }
    assert.deepEqual(addon.verifyLocalFirstIdentityProof(token, 'sign-up'), expected)
  }
})

test('mints the same bytes for any secret, audience, life and time', () => {
  const inputs = times(400, () => {
    const uuid = pick([(text) => text, (text) => text.toUpperCase()])(addon.deriveUserId(bytes(32)))
    const form = pick([uuid, uuid, uuid.replaceAll('-', ''), 'my-app'])
    const audience = pick([form, `{${form}}`, `urn:uuid:${form}`, `URN:UUID:${form}`, `(${form})`])
    const ttl = pick([0, 0.9, 60, 59.999, 3601, 2 ** 32 - 1, below(10_000)])
    return [
      bytes(32),
      garble(audience, 1),
      ttl,
      { now: pick([0, now + 0.999, 1e11 - 1, below(now)]) },
    ]
  })
  assert.deepEqual([...compare(inputs, (e, input) => e.mintLocalFirstToken(...input))], ['ok'])
})

test('reads or refuses a messy secret alike, in the same words', () => {
  const inputs = times(3000, () => {
    const text = bytes(32).toString(pick(['base64url', 'base64url', 'base64', 'hex']))
    const words = () => times(11 + below(2), () => 'word').join(pick([' ', '\u0085', '\ufeff']))
    const forms = [text, text, `jazz-auth-v1:${text}`, `JAZZ-AUTH-V1:${text}`, `"${text}"`]
    return garble(pick([...forms, ` ${text}\r\n`, words(), '']), 2)
  })
  // Accepted, and the nine causes that a refusal can name.
  assert.equal(compare(inputs, (e, secret) => e.RecoveryPhrase.fromSecret(secret)).size, 10)
  compare(inputs.slice(0, 300), (e, secret) => e.deriveUserId(secret))
})

test('reads or refuses a messy phrase alike, with the same position and suggestions', () => {
  const inputs = times(1000, () => {
    const words = addon.RecoveryPhrase.fromSecret(bytes(32)).split(' ')
    const label = pick([
      (word) => word,
      (word) => `"${word.toUpperCase()}"`,
      (word) => `1. ${word}`,
      (word) => (below(24) === 0 ? word.slice(0, 4) : word),
      (word, index) => `${index + 1}. ${word}`,
      (word, index) => `${index}${word}`,
      (word, index) => `${word} (${index + 1})`,
    ])
    const items = words.map(label)
    const inColumns = times(24, (index) => items[(index % 2) * 12 + (index >> 1)])
    return garble(pick([items, items, inColumns]).join(pick([' ', ', ', '\r\n', '\u00a0'])), 2)
  })
  // Accepted, wrong count, wrong numbering, wrong word and wrong checksum.
  assert.equal(compare(inputs, (e, phrase) => e.RecoveryPhrase.toSecret(phrase)).size, 5)
})

test('reads a phrase whose words are cut to four letters, as on a steel plate', () => {
  for (const secret of times(300, () => bytes(32).toString('base64url'))) {
    const words = addon.RecoveryPhrase.fromSecret(secret).split(' ')
    const plate = words.map((word, index) => `${index + 1} ${word.slice(0, 4).toUpperCase()}`)
    const mixed = words.map((word) => pick([word, word.slice(0, 4)]))
    for (const entry of [addon, client]) {
      assert.equal(entry.RecoveryPhrase.toSecret(plate.join('\r\n')), secret)
      assert.equal(entry.RecoveryPhrase.toSecret(mixed.join(' ')), secret)
    }
  }
})

test('answers alike to arguments of the wrong type, size or range', () => {
  // prettier-ignore
  const odd = [
    undefined, null, true, -1, NaN, 2 ** 32, Date.now(), 5n, '', '60', {}, [], () => {}, { nwo: 1 },
    new Uint8Array(31), new Uint8Array(70_000), new Uint16Array(32), new Uint8ClampedArray(32),
    new ArrayBuffer(32), new Uint8Array(40).fill(9, 20).subarray(8), runInNewContext('new Uint8Array(32)'),
    'a'.repeat(65_537), `a${' '.repeat(65_000)}a`, `a${'='.repeat(65_000)}a`, `a${'1'.repeat(65_000)}a`,
  ]
  compare(odd, (e, value) => e.deriveUserId(value))
  compare(odd, (e, value) => e.RecoveryPhrase.fromSecret(value))
  compare(odd, (e, value) => e.RecoveryPhrase.toSecret(value))
  compare(odd, (e, value) => e.mintLocalFirstToken(value, '', 60, { now }))
  compare(odd, (e, value) => e.mintLocalFirstToken(ALICE.secret, value, 60, { now }))
  compare(odd, (e, value) => e.mintLocalFirstToken(ALICE.secret, 'app', value, { now }))
  compare(odd.slice(1), (e, now) => e.mintLocalFirstToken(ALICE.secret, 'app', 60, { now }))
  compare(odd, (e, value) => e.mintLocalFirstToken(ALICE.secret, 'app', 60, value).length)
})
