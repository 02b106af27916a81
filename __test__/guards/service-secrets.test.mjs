import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createAuthenticator } from 'local-first-identity/server'

const [current, previous, mailer] = ['c', 'p', 'm'].map((letter) => `${letter}+/=.`.padEnd(32, 'x'))
const allow = ['service']
const withSecrets = (serviceSecrets) => createAuthenticator({ serviceSecrets })
const auth = withSecrets({ billing: [current, previous], mailer })

test('each secret of a service gives its id', async () => {
  assert.equal((await auth.verify(current, { allow })).id, 'service:billing')
  assert.equal((await auth.verify(previous, { allow })).id, 'service:billing')
  const { id, authMode, provider, expiresAt } = await auth.verify(mailer, { allow })
  assert.deepEqual([id, authMode, provider, expiresAt], ['service:mailer', 'service', null, null])
})

test('a service passes only where allow names it', async () => {
  assert.equal((await auth.verify(current)).code, 'mode-not-allowed')
})

test('nothing but the exact secret passes', async () => {
  const near = [current.slice(0, -1), `${current}x`, `${current}\0`, current.toUpperCase()]
  for (const shown of [...near, 'undefined', 'billing', 'service:billing', '', undefined]) {
    assert.equal((await auth.verify(shown, { allow })).ok, false)
  }
})

test('a secret read from a file works without its BOM and line end', async () => {
  const fromFile = withSecrets({ billing: `\uFEFF${current}\r\n` })
  assert.equal((await fromFile.verify(current, { allow })).id, 'service:billing')
})

const MISTAKES = [
  [undefined, /is not set/],
  [[current, undefined], /is not set/],
  [null, /must be a string/],
  [[], /must be a string/],
  ['', /is empty/],
  [' '.repeat(40), /is empty/],
  ['undefined', /too short/],
  [current.slice(1), /too short/],
  [`"${current}"`, /quotes/],
  [`${current} ${previous}`, /without spaces/],
  [mailer, /another service's/],
]

test('an unset, empty or short secret fails at construction, and is not repeated', () => {
  for (const [billing, cause] of MISTAKES) {
    assert.throws(
      () => withSecrets({ mailer, billing }),
      ({ code, message }) => {
        assert.equal(code, 'invalid-secret')
        assert.match(message, cause)
        assert.match(message, /"billing"/)
        assert.doesNotMatch(message, /xxxx/)
        return true
      },
    )
  }
})
