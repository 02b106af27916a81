// node scripts/fuzz.mjs [seconds for each target] [target …]. Needs cargo-fuzz.
import { createPublicKey, generateKeyPairSync, X509Certificate } from 'node:crypto'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { generateSecret, mintLocalFirstToken, RecoveryPhrase } from 'local-first-identity'
import { root, run } from './run.mjs'

const keys = [
  generateKeyPairSync('ed25519'),
  generateKeyPairSync('ec', { namedCurve: 'P-256' }),
  generateKeyPairSync('ec', { namedCurve: 'P-521' }),
  generateKeyPairSync('rsa', { modulusLength: 2048 }),
].map(({ privateKey }) => privateKey)
const labels = { kid: 'k', use: 'sig', key_ops: ['verify'] }
const jwks = [...keys.map((key) => createPublicKey(key)), ...keys].map((key) => ({
  ...key.export({ format: 'jwk' }),
  ...labels,
}))
const fixture = readFileSync(join(root, '__test__/fixtures/certificates.json'), 'utf8')
/** @type {string[]} */
const certificates = Object.values(JSON.parse(fixture)).flatMap((pair) => pair.certificate ?? [])
const certificatesInDer = certificates.map((pem) => new X509Certificate(pem).raw)
const secret = generateSecret()
const words = RecoveryPhrase.fromSecret(secret).split(' ')
const selfSigned = mintLocalFirstToken(secret, 'app', 60, { now: 990 })
const claims = {
  ...{ aud: ['api'], sub: 'user|1', iat: 990, nbf: 990, exp: 1060.5, jti: 'j', sid: 's' },
  ...{ scope: 'user:basic', verified_credentials: [{ email: 'a@b', format: 'email' }] },
}

/** Valid input to start from, with keys that are made anew. */
const SEEDS = {
  token: [
    selfSigned.slice(0, -4),
    selfSigned
      .split('.', 2)
      .map((part) => Buffer.from(part, 'base64url'))
      .join('\n'),
    ...['standard', 'dynamic', 'stack', 'privy', 'betterAuth', 'convex'].map(
      (iss) => `{"alg":"EdDSA","kid":"k"}\n${JSON.stringify({ iss, ...claims })}`,
    ),
  ],
  jwk_set: [
    { keys: jwks.slice(0, 4) },
    ...jwks,
    { ...certificates },
    [{ x5c: certificatesInDer.map((der) => der.toString('base64')) }],
  ].map((document) => JSON.stringify(document)),
  certificate: certificatesInDer,
  pem: keys
    .flatMap((key) => [
      key.export({ format: 'pem', type: 'pkcs8' }),
      key.export({ format: 'der', type: 'pkcs8' }),
      JSON.stringify(createPublicKey(key).export({ format: 'pem', type: 'spki' })),
      createPublicKey(key).export({ format: 'der', type: 'spki' }),
      JSON.stringify(key.export({ format: 'jwk' })),
    ])
    .concat(certificates, certificates.join('')),
  secret: [secret, ` jazz-auth-v1:${secret}=\n`, 'ab'.repeat(32)],
  phrase: [words.join(' '), words.map((word, at) => `${24 - at}. ${word}`).join('\n')],
}

const [seconds = '300', ...chosen] = process.argv.slice(2)
for (const [target, seeds] of Object.entries(SEEDS)) {
  if (chosen.length > 0 && !chosen.includes(target)) continue
  const corpus = join(root, 'fuzz/corpus', target)
  mkdirSync(corpus, { recursive: true })
  seeds.forEach((seed, index) => writeFileSync(join(corpus, `seed-${index}`), seed))
  const limits = [`-max_total_time=${seconds}`, '-timeout=10', '-rss_limit_mb=2048']
  // The core has no `unsafe` for a sanitizer to watch, and without one stable Rust will do.
  run('cargo', ['fuzz', 'run', '--sanitizer=none', target, '--', ...limits, '-print_final_stats=1'])
}
