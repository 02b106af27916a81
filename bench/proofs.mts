// Local-first tokens, each under a key of its own. The peers do less than the whole job.
import { decodeJwt, importJWK, jwtVerify } from 'jose'
import {
  generateSecret,
  mintLocalFirstToken,
  verifyLocalFirstIdentityProof,
  verifyLocalFirstIdentityProofAsync,
} from 'local-first-identity'
import {
  batchOf,
  compare,
  interleave,
  OURS,
  race,
  timeBatch,
  timeInFlight,
  type Comparison,
} from './measure.mjs'
import { sodium } from './peers/index.mjs'

const APP_ID = '3f1c9a52-7be0-4d18-a6c4-09e5d2b7f831'
const IN_FLIGHT = 64

const mint = (secret: string): string => mintLocalFirstToken(secret, APP_ID, 3600)
const verify = (token: string) => verifyLocalFirstIdentityProof(token, APP_ID)

function verifyWithSodium(token: string): unknown {
  const [, payload = '', signature = ''] = token.split('.')
  const claims = JSON.parse(Buffer.from(payload, 'base64url').toString())
  const ok = sodium.crypto_sign_verify_detached(
    Buffer.from(signature, 'base64url'),
    Buffer.from(token.slice(0, -signature.length - 1), 'latin1'),
    Buffer.from(claims.jazz_pub_key, 'base64url'),
  )
  return { ok }
}

async function verifyWithJose(token: string): Promise<unknown> {
  const x = String(decodeJwt(token).jazz_pub_key)
  const key = await importJWK({ kty: 'OKP', crv: 'Ed25519', x }, 'EdDSA')
  return jwtVerify(token, key, { issuer: 'urn:jazz:local-first', audience: APP_ID })
}

function sodiumSigner(message: Buffer): (secret: string) => unknown {
  const [publicKey, privateKey, signature] = [Buffer.alloc(32), Buffer.alloc(64), Buffer.alloc(64)]
  return (secret) => {
    sodium.crypto_sign_seed_keypair(publicKey, privateKey, Buffer.from(secret, 'base64url'))
    sodium.crypto_sign_detached(signature, message, privateKey)
    return signature
  }
}

export async function* proofs(): AsyncGenerator<Comparison> {
  const secrets = Array.from({ length: 5000 }, generateSecret)
  const tokens = secrets.map(mint)

  const verifiers = { [OURS]: verify, 'sodium-native': verifyWithSodium, jose: verifyWithJose }
  const verifying = await race(verifiers, tokens)
  yield compare('Verify a proof', verifying, 1.4, { against: 'sodium-native' })
  yield compare('Verify a proof', verifying, 5, { against: 'jose' })

  const message = Buffer.from(mint(generateSecret()).replace(/\.[^.]*$/, ''))
  const minters = { [OURS]: mint, 'sodium-native': sodiumSigner(message) }
  yield compare('Mint a token', await race(minters, secrets), 1.7)

  const ways = {
    [OURS]: (batch: string[]) =>
      timeInFlight((token) => verifyLocalFirstIdentityProofAsync(token, APP_ID), batch, IN_FLIGHT),
    'our sync call': (batch: string[]) => timeBatch(verify, batch),
  }
  const pooled = await interleave(ways, 75, (time, round) =>
    time(batchOf(tokens, round, 32 * IN_FLIGHT)),
  )
  yield compare(`Verify async, ${IN_FLIGHT} in flight`, pooled, 1.5)
}
