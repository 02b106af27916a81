import assert from 'node:assert/strict'
import { execFileSync, spawnSync } from 'node:child_process'
import { readdirSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { test } from 'node:test'
import { runInNewContext } from 'node:vm'
import { build } from 'esbuild'
import { ALL_ENTRIES, PEER_NAMES } from '../../scripts/release/entry-points.mjs'
import { stageMain, stagePlatform } from '../../scripts/release/pack.mjs'
import { createApp, scratchFolder } from '../../scripts/release/scratch.mjs'
import { BINARY, hostTarget } from '../../scripts/release/targets.mjs'
import { root } from '../../scripts/run.mjs'
import { bundleEdgeEntries } from '../../scripts/wasm/bundle.mjs'
import { needsWasm } from '../support/extras.mjs'

const bundle = (contents, options) =>
  build({ stdin: { contents, resolveDir: root }, bundle: true, logLevel: 'silent', ...options })

/** Each entry that loads the addon in Node, with one of its exports. */
const ENTRIES_WITH_ADDON = {}
for (const entry of ALL_ENTRIES) {
  const options = { platform: 'node', loader: { '.node': 'empty' }, write: false, metafile: true }
  const { metafile } = await bundle(`require('${entry}')`, { ...options, external: PEER_NAMES })
  if (Object.keys(metafile.inputs).some((file) => file.endsWith(BINARY))) {
    ENTRIES_WITH_ADDON[entry] = Object.keys(createRequire(import.meta.url)(entry)).at(-1)
  }
}
assert.ok('local-first-identity/server' in ENTRIES_WITH_ADDON)

const RUNTIMES_WITHOUT_ADDONS = {
  'a browser': { platform: 'browser' },
  'React Native': { platform: 'neutral', conditions: ['react-native'] },
}

// A test runner that resolves packages as a browser does still runs in Node.
const AS_IN_JSDOM = { process }

for (const [runtime, options] of Object.entries(RUNTIMES_WITHOUT_ADDONS)) {
  test(`a bundle for ${runtime} points to the client entry`, async () => {
    for (const [entry, name] of Object.entries(ENTRIES_WITH_ADDON)) {
      const programs = [
        `import { ${name} } from '${entry}'; ${name}()`,
        `require('${entry}').${name}()`,
      ]
      for (const program of programs) {
        const { outputFiles } = await bundle(program, { ...options, format: 'iife', write: false })
        const globals = entry.endsWith('/testing') ? AS_IN_JSDOM : {}
        assert.throws(() => runInNewContext(outputFiles[0].text, { ...globals }), {
          code: 'unsupported-runtime',
          message: /Import "local-first-identity\/client"/,
        })
      }
    }
  })

  test(`a bundle for ${runtime} still has checkAccountStore`, async () => {
    const program = `result = typeof require('local-first-identity/testing').checkAccountStore`
    const { outputFiles } = await bundle(program, { ...options, format: 'iife', write: false })
    const context = { ...AS_IN_JSDOM }
    runInNewContext(outputFiles[0].text, context)
    assert.equal(context.result, 'function')
  })
}

const EDGE_RUNTIMES = {
  workerd: { platform: 'node', wasm: '../core.wasm' },
  'edge-light': { platform: 'neutral', wasm: '../core.wasm?module' },
}

for (const [condition, { platform, wasm }] of Object.entries(EDGE_RUNTIMES)) {
  const options = { platform, conditions: [condition], write: false }

  test(`under ${condition}, an install without the module says how to build it`, async () => {
    const app = createApp()
    const installed = join(app, 'node_modules/local-first-identity')
    stageMain(installed)
    await bundleEdgeEntries(join(installed, 'dist/edge'), false)
    for (const [entry, name] of Object.entries(ENTRIES_WITH_ADDON)) {
      const stdin = { contents: `import { ${name} } from '${entry}'; ${name}()`, resolveDir: app }
      const { outputFiles } = await bundle('', {
        ...options,
        stdin,
        format: 'iife',
        external: PEER_NAMES,
      })
      assert.throws(() => runInNewContext(outputFiles[0].text, { require: () => ({}) }), {
        code: 'unsupported-runtime',
        message: entry.endsWith('/express') ? /Express needs Node/ : /npm run build:wasm/,
      })
    }
  })

  test(
    `under ${condition}, a bundle imports the module and nothing of Node`,
    needsWasm,
    async () => {
      const entries = ['', '/server', '/hono'].map(
        (path) => `export * from 'local-first-identity${path}'`,
      )
      const { metafile } = await bundle(entries.join('\n'), {
        ...options,
        format: 'esm',
        external: ['*.wasm', '*.wasm?module'],
        metafile: true,
      })
      const [{ imports }] = Object.values(metafile.outputs)
      assert.deepEqual(
        imports.map(({ path }) => path),
        [wasm],
      )
    },
  )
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

test("an ESM bundle of a release loads its copy of the platform's binary, or says that it is gone", async () => {
  const app = createApp()
  const target = { ...hostTarget(), binary: join(root, BINARY) }
  stageMain(join(app, 'node_modules/local-first-identity'))
  stagePlatform(target, join(app, 'node_modules', target.packageName))

  const folder = join(scratchFolder(), 'a folder #1')
  const outfile = join(folder, 'server.mjs')
  const contents = `import { generateSecret } from 'local-first-identity'
    console.log(generateSecret(), typeof new Error().stack, Error.stackTraceLimit)`
  await bundle('', {
    stdin: { contents, resolveDir: app },
    platform: 'node',
    format: 'esm',
    loader: { '.node': 'copy' },
    sourcemap: true,
    outfile,
  })
  for (const flags of [[], ['--enable-source-maps']]) {
    const printed = execFileSync(process.execPath, [...flags, '--stack-trace-limit=0', outfile])
    assert.match(String(printed), /^[\w-]{43} string 0\s+$/)
  }

  rmSync(
    join(
      folder,
      readdirSync(folder).find((file) => file.endsWith('.node')),
    ),
  )
  const { stderr } = spawnSync(process.execPath, [outfile], { encoding: 'utf8' })
  assert.match(stderr, /code: 'addon-not-installed'/)
})
