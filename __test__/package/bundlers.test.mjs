import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { test } from 'node:test'
import { runInNewContext } from 'node:vm'
import { build } from 'esbuild'
import { scratchFolder } from '../../scripts/release/scratch.mjs'
import { root } from '../../scripts/run.mjs'

const bundle = (contents, options) =>
  build({ stdin: { contents, resolveDir: root }, bundle: true, logLevel: 'silent', ...options })

const ENTRIES_WITH_ADDON = {
  'local-first-identity': 'verifyLocalFirstIdentityProof',
  'local-first-identity/server': 'createAuthenticator',
  'local-first-identity/express': 'requireAuth',
  'local-first-identity/hono': 'requireAuth',
  'local-first-identity/better-auth': 'localFirstIdentity',
}

const RUNTIMES_WITHOUT_ADDONS = {
  'a browser': { platform: 'browser' },
  'Cloudflare Workers': { platform: 'node', conditions: ['workerd'] },
  "Vercel's edge": { platform: 'neutral', conditions: ['edge-light'] },
  'React Native': { platform: 'neutral', conditions: ['react-native'] },
}

for (const [runtime, options] of Object.entries(RUNTIMES_WITHOUT_ADDONS)) {
  test(`a bundle for ${runtime} points to the client entry`, async () => {
    for (const [entry, name] of Object.entries(ENTRIES_WITH_ADDON)) {
      const programs = [
        `import { ${name} } from '${entry}'; ${name}()`,
        `require('${entry}').${name}()`,
      ]
      for (const program of programs) {
        const { outputFiles } = await bundle(program, { ...options, format: 'iife', write: false })
        assert.throws(() => runInNewContext(outputFiles[0].text), {
          code: 'unsupported-runtime',
          message: /Import "local-first-identity\/client"/,
        })
      }
    }
  })
}

const PRINT_SECRET = `console.log(require('local-first-identity').generateSecret())`

test('Node gets the addon even where a test runner adds the browser condition', () => {
  const args = ['--conditions=browser', '--eval', PRINT_SECRET]
  assert.match(String(execFileSync(process.execPath, args, { cwd: root })), /^[\w-]{43}\s+$/)
})

test('a bundle for Node works when the bundler copies the binary', async () => {
  const outfile = join(scratchFolder(), 'server.cjs')
  await bundle(PRINT_SECRET, { platform: 'node', loader: { '.node': 'copy' }, outfile })
  assert.match(String(execFileSync(process.execPath, [outfile])), /^[\w-]{43}\s+$/)
})
