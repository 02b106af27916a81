// Local-first tokens, each under a key of its own. jose does less than the whole job.
import { decodeJwt, importJWK, jwtVerify } from 'jose'
import {
  generateSecret,
  mintLocalFirstToken,
  verifyLocalFirstIdentityProof,
  verifyLocalFirstIdentityProofAsync,
} from 'local-first-identity'
import { jazz } from '../__test__/jazz/index.mjs'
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

const APP_ID = '3f1c9a52-7be0-4d18-a6c4-09e5d2b7f831'
const IN_FLIGHT = 64

const mint = (secret: string): string => mintLocalFirstToken(secret, APP_ID, 3600)
const verify = (token: string) => verifyLocalFirstIdentityProof(token, APP_ID)

async function verifyWithJose(token: string): Promise<unknown> {
  const x = String(decodeJwt(token).jazz_pub_key)
  const key = await importJWK({ kty: 'OKP', crv: 'Ed25519', x }, 'EdDSA')
  return jwtVerify(token, key, { issuer: 'urn:jazz:local-first', audience: APP_ID })
}

export async function* proofs(): AsyncGenerator<Comparison> {
  const secrets = Array.from({ length: 5000 }, generateSecret)
  const tokens = secrets.map(mint)

  const verifiers = {
    [OURS]: verify,
    'jazz-napi': (token: string) => jazz.verifyLocalFirstIdentityProof(token, APP_ID),
    jose: verifyWithJose,
  }
  const verifying = await race(verifiers, tokens)
  yield compare('Verify a proof', verifying, 1.3, { against: 'jazz-napi' })
  yield compare('Verify a proof', verifying, 5, { against: 'jose' })

  const minters = {
    [OURS]: mint,
    'jazz-napi': (secret: string) => jazz.mintLocalFirstToken(secret, APP_ID, 3600),
  }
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
