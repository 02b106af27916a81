import { generateApiKey } from '../server/credentials/api-keys.js'
import { createIssuer, generateSigningKey, type SigningAlgorithm } from '../server/issuer/issuer.js'
import { requireFlag } from './arguments.js'
import type { Command } from './command.js'

export const keygen: Command = {
  summary: 'Make a signing key, as JWT_PRIVATE_KEY and JWKS lines for an env file',
  flags: { alg: { value: 'ALG', help: 'EdDSA (default), ES256, ES384, ES512 or RS256' } },
  run({ flags: { alg = 'EdDSA' } }) {
    const algorithm = /^ed(dsa|25519)$/i.test(alg) ? 'EdDSA' : alg.toUpperCase()
    const privateKey = generateSigningKey(algorithm as SigningAlgorithm)
    const jwks = createIssuer({ issuer: 'keygen', audience: 'keygen', keys: [privateKey] }).jwks()
    return {
      json: { privateKey, jwks },
      lines: [
        // If the file gains a BOM, Node reads everything up to the first = as one variable's name.
        // This comment has an = of its own, so that JWT_PRIVATE_KEY is never part of that name.
        `# Signing key, alg=${algorithm}`,
        // Some env readers turn `\n` into a line break and some don't. createIssuer reads both.
        `JWT_PRIVATE_KEY=${JSON.stringify(privateKey.trim())}`,
        `JWKS='${JSON.stringify(jwks)}'`,
      ],
    }
  },
}

export const apiKey: Command = {
  summary: 'Make an API key, with the hash and the hint to store',
  flags: {
    prefix: { value: 'TEXT', help: 'Required: what the key starts with, such as ar_live_' },
  },
  run(invocation) {
    const made = generateApiKey({ prefix: requireFlag(invocation, 'prefix') })
    return { json: made, lines: [`key   ${made.key}`, `hash  ${made.hash}`, `hint  ${made.hint}`] }
  },
}
