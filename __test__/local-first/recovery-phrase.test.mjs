import assert from 'node:assert/strict'
import { test } from 'node:test'
import { inspect } from 'node:util'
import { entropyToMnemonic } from '@scure/bip39'
import { wordlist } from '@scure/bip39/wordlists/english.js'
import { RecoveryPhrase, RecoveryPhraseError } from 'local-first-identity'
import { seededRandom } from '../support/random.mjs'
import { vectors } from '../support/vectors.mjs'

const { secret } = vectors.identities[0]
const words = RecoveryPhrase.fromSecret(secret).split(' ')
const numbered = words.map((word, index) => `${index + 1}. ${word}`)

function failure(phrase) {
  try {
    RecoveryPhrase.toSecret(phrase)
  } catch (error) {
    assert.ok(error instanceof RecoveryPhraseError)
    return error
  }
  assert.fail('The phrase was accepted')
}

test("phrases equal @scure/bip39's, and lead back to the secret", () => {
  const random = seededRandom('phrases')
  const drawn = Array.from({ length: 300 }, () => random.bytes(32))
  for (const bytes of [Buffer.alloc(32), Buffer.alloc(32, 0xff), ...drawn]) {
    const phrase = entropyToMnemonic(bytes, wordlist)
    assert.equal(RecoveryPhrase.fromSecret(bytes), phrase)
    assert.equal(RecoveryPhrase.toSecret(phrase), bytes.toString('base64url'))
  }
})

const acrossColumns = (columns) =>
  numbered.map((_, at) => numbered[(at % columns) * (24 / columns) + Math.floor(at / columns)])

const pasted = {
  capitals: words.join(' ').toUpperCase(),
  'a BOM and CRLF': `\uFEFF${words.join('\r\n')}\r\n`,
  'no-break spaces': words.join('\u00a0'),
  'UTF-16 read as UTF-8': Buffer.from(`\uFEFF${words.join(' ')}`, 'utf16le').toString(),
  commas: words.join(','),
  'a JSON list': JSON.stringify(words),
  'curly quotes': `“${words.join(' ')}”`,
  'a numbered list': numbered.join(' '),
  'numbers without spaces': numbered.join('').replaceAll(' ', ''),
  "Markdown's numbering": words.map((word) => `1. ${word}`).join('\n'),
  'two columns': acrossColumns(2).join('\t'),
  'four columns': acrossColumns(4).join('  '),
}
for (const [name, phrase] of Object.entries(pasted)) {
  test(`a phrase with ${name} gives the same secret`, () => {
    assert.equal(RecoveryPhrase.toSecret(phrase), secret)
  })
}

test('a wrong word is reported by position, with suggestions kept out of logs', () => {
  const error = failure(words.with(6, 'abandn').join(' '))
  assert.deepEqual([error.code, error.position], ['invalid-word', 7])
  assert.equal(error.suggestions[0], 'abandon')
  assert.equal(error.message, 'Word 7 is not in the BIP-39 English wordlist')
  assert.doesNotMatch(inspect(error) + JSON.stringify(error), /aband/)
})

test('the position of a wrong word follows its number', () => {
  const phrase = acrossColumns(2).with(1, '13. zzzzzzzz').join(' ')
  assert.equal(failure(phrase).position, 13)
})

test('other faults have their own codes', () => {
  assert.match(failure(words.slice(1).join(' ')).message, /24 words, but got 23/)
  for (const phrase of ['', undefined, words, 'a '.repeat(50_000_000)]) {
    assert.equal(failure(phrase).code, 'invalid-length')
  }
  assert.match(failure(acrossColumns(2).with(1, `7. ${words[12]}`).join(' ')).message, /numbering/)
  assert.equal(failure(words.toReversed().join(' ')).code, 'invalid-checksum')
  assert.throws(() => RecoveryPhrase.fromSecret('short'), {
    name: 'RecoveryPhraseError',
    code: 'invalid-secret',
  })
})
