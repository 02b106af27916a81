// Runs the vectors, every signature algorithm and Workers on one binary in one runtime.
// jose, in this process, signs what the binary verifies and verifies what the binary signs.
import assert from 'node:assert/strict'
import { closeSync, cpSync, openSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createLocalJWKSet, exportJWK, generateKeyPair, jwtVerify, SignJWT } from 'jose'
import { root, run } from '../run.mjs'
import { stageMain, stagePlatform } from './pack.mjs'
import { createApp } from './scratch.mjs'

const VERIFIED = 'RS256 RS384 RS512 PS256 PS384 PS512 ES256 ES384 ES512 EdDSA'.split(' ')
const SIGNED = ['EdDSA', 'ES256', 'ES384', 'ES512', 'RS256']
const issuer = 'https://login.example.com'
const audience = 'my-api'

/** @param {string} alg */
async function signWithJose(alg) {
  const { publicKey, privateKey } = await generateKeyPair(alg)
  const token = await new SignJWT({ iss: issuer, aud: audience, sub: alg })
    .setProtectedHeader({ alg })
    .setExpirationTime('1 day')
    .sign(privateKey)
  return { alg, token, key: await exportJWK(publicKey) }
}

const tokens = await Promise.all(VERIFIED.map(signWithJose))

/**
 * @typedef {object} Runtime
 * @property {string} command
 * @property {string[]} [args] what goes before the program's name
 * @property {NodeJS.ProcessEnv} [env]
 * @property {(platformPackage: string) => void} [prepare]
 */

/**
 * Throws on any difference, and otherwise gives the runtime's name and version.
 * @param {import('./targets.mjs').Target} target
 * @param {Runtime} runtime
 * @returns {Promise<string>}
 */
export async function runVectors(target, { command, args = [], env, prepare }) {
  // Only this target's package is there, so the loader has to pick it by itself.
  const app = createApp()
  stageMain(join(app, 'node_modules/local-first-identity'))
  stagePlatform(target, join(app, 'node_modules', target.packageName))
  prepare?.(join(app, 'node_modules', target.packageName))
  cpSync(join(root, '__test__/fixtures/local-first.json'), join(app, 'local-first.json'))
  const input = { issuer, audience, tokens, algorithmsToSign: SIGNED }
  writeFileSync(join(app, 'signatures.json'), JSON.stringify(input))

  for (const program of ['vectors.mjs', 'signatures.mjs', 'workers.mjs']) {
    // Node under Wine can write to a file, but not to a pipe.
    const log = openSync(join(app, 'log'), 'w')
    try {
      const options = { cwd: app, env: { ...process.env, ...env }, timeout: 600_000 }
      run(command, [...args, program], { ...options, stdio: ['ignore', log, log] })
    } finally {
      closeSync(log)
      process.stderr.write(readFileSync(join(app, 'log')))
    }
  }

  const { runtime, signed } = JSON.parse(readFileSync(join(app, 'signed.json'), 'utf8'))
  for (const alg of SIGNED) {
    const { token, jwks } = signed[alg]
    const expected = { issuer, audience, algorithms: [alg] }
    const { payload } = await jwtVerify(token, createLocalJWKSet(jwks), expected)
    assert.equal(payload.sub, alg)
  }
  return runtime
}
