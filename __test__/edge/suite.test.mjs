// Node's own test files, run in workerd. Node compatibility is on here only for their `assert`.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { after, before, describe, test } from 'node:test'
import { needsWorkerd, startWorker } from './workerd.mjs'

const here = import.meta.dirname

/** Each file, with those of its tests that are about Node. */
const FILES = {
  'local-first/vectors': ['import and require give the same names, and no others'],
  'local-first/secret': [],
  'local-first/token': [],
  'local-first/recovery-phrase': [],
  'providers/tokens': [],
  'providers/rules': [],
  'providers/modes': [],
  'providers/options': [],
  'providers/presets': [],
  'providers/preset-options': [],
  'providers/key-sets': ['a static key may be a CryptoKey'],
  'providers/discovery': [],
  'key-cache/certificates': [],
  'key-cache/discovery-fallback': [],
  'key-cache/recovery': [],
  'key-cache/token-cache': [],
  // api.test.mjs has these for the algorithms that the edge signs with.
  'issuer/issue': ['EdDSA', 'ES256', 'ES384', 'ES512', 'RS256'].map(
    (alg) => `${alg}: jose and provider() verify what it issues`,
  ),
  'accounts/linking': [],
  'accounts/closing': [],
  'accounts/provider-ids': [],
  'accounts/outages': [],
  'accounts/stored-format': [],
  'accounts/settling': [],
  'accounts/stopping': [],
  'accounts/id-spelling': [],
  'accounts/id-states': [],
  'accounts/races': [],
  'guests/creation': ['a flood of first writes runs at most six calls of onCreate at once'],
  'guests/expiry': [],
  'cookies/cookies': [],
  'cookies/backup': [],
  'guests/pairing': [],
  // Requests share no batch here.
  'accounts/look-ups': [
    'guests who arrive together cost one read and no write',
    'a batch has at most 500 names, and each caller gets their own answer',
    'logins share their look-ups too, and a remembered one costs none',
  ],
}

const STAND_INS = [
  [/^node:test$/, 'node-test.mjs'],
  [/^\.\.?\/(support\/)?server\.mjs$/, 'server.mjs'],
  [/^\.\/stores\.mjs$/, 'stores.mjs'],
]

const fixture = (name) => JSON.stringify(readFileSync(join(here, '../fixtures', name), 'utf8'))
const imports = Object.keys(FILES).map((file) => `'${file}': () => import('../${file}.test.mjs')`)
const GENERATED = {
  'test-files': `export default { ${imports} }`,
  'node:fs': `const texts = { 'local-first.json': ${fixture('local-first.json')}, 'certificates.json': ${fixture('certificates.json')} }
    export const readFileSync = (url) => texts[String(url).split('/').pop()]`,
}

const standIns = {
  name: 'stand-ins',
  setup({ onResolve, onLoad }) {
    for (const [filter, file] of STAND_INS) {
      onResolve({ filter }, ({ importer }) =>
        dirname(dirname(importer)) === dirname(here)
          ? { path: join(here, 'suite', file) }
          : undefined,
      )
    }
    onResolve({ filter: /^(test-files|node:fs)$/ }, ({ path }) => ({
      path,
      namespace: 'generated',
    }))
    onLoad({ filter: /./, namespace: 'generated' }, ({ path }) => ({
      contents: GENERATED[path],
      resolveDir: here,
    }))
  },
}

describe('in workerd', needsWorkerd, () => {
  let worker
  before(async () => {
    worker = await startWorker(new URL('suite/worker.mjs', import.meta.url), {
      compatibilityFlags: ['nodejs_compat'],
      d1Databases: ['DB'],
      outboundService: () => new Response('These tests use no network', { status: 502 }),
      bundling: {
        plugins: [standIns],
        external: ['node:*', 'cloudflare:*'],
        define: { 'import.meta.url': '"file:///tests/area/file.mjs"' },
      },
    })
  })
  after(() => worker?.stop())

  for (const [file, leftOut] of Object.entries(FILES)) {
    test(file, async (t) => {
      const results = await worker.call('/', { file, leftOut })
      const skipped = results.filter(({ isLeftOut }) => isLeftOut).map(({ name }) => name)
      assert.deepEqual(skipped, leftOut)
      assert.ok(results.length > skipped.length)
      for (const { name, isLeftOut, failure } of results) {
        if (!isLeftOut) await t.test(name, () => void (failure && assert.fail(failure)))
      }
    })
  }
})
