// Verifies the tokens in signatures.json, and writes tokens of its own to signed.json.
import assert from 'node:assert/strict'
import { readFileSync, writeFileSync } from 'node:fs'
import process from 'node:process'
import {
  createAuthenticator,
  createIssuer,
  generateSigningKey,
  providers,
} from 'local-first-identity/server'

const input = JSON.parse(readFileSync('signatures.json', 'utf8'))
const { issuer, audience } = input

for (const { alg, token, key } of input.tokens) {
  const provider = providers.jwks({ issuer, audience, keys: key, algorithms: [alg] })
  const auth = createAuthenticator({ providers: [provider] })
  assert.equal((await auth.verify(token)).id, alg)

  const at = token.length - 10
  const forged = token.slice(0, at) + (token[at] === 'A' ? 'B' : 'A') + token.slice(at + 1)
  assert.equal((await auth.verify(forged)).code, 'invalid-signature', alg)
}

const signed = {}
for (const alg of input.algorithmsToSign) {
  const signer = createIssuer({ issuer, audience, keys: [generateSigningKey(alg)] })
  signed[alg] = { token: signer.issue({ sub: alg }), jwks: signer.jwks() }
}

const name = ['bun', 'deno', 'node'].find((each) => process.versions[each])
const runtime = `${name} ${process.versions[name]}, ${process.platform} ${process.arch}`
writeFileSync('signed.json', JSON.stringify({ runtime, signed }))
