// node scripts/test-in-ci.mjs [file…]
// Runs the tests as a fresh clone would: in a copy with no extras, no WebAssembly module, no
// database and CI unset. The tests that are skipped there then run in the checkout, which has it all.
// So a test that needs an extra without saying so fails, and each test still runs only once.
// A test that lacks something must be skipped, and not left out, or it never runs in CI.
import { spawnSync } from 'node:child_process'
import { cpSync, existsSync, readFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { build } from 'esbuild'
import { testFiles } from './files.mjs'
import { scratchFolder } from './release/scratch.mjs'
import { root, run } from './run.mjs'

/** What `scripts/setup.mjs` gives a fresh clone, and is too slow to make again. */
const INSTALLED = ['node_modules', 'local-first-identity.node', 'dist']

/**
 * Tests and their helpers are all .mjs files, and esbuild may have no loader for the rest.
 * @type {import('esbuild').Plugin}
 */
const ONLY_TEST_CODE = {
  name: 'only test code',
  setup: ({ onResolve }) =>
    onResolve({ filter: /./ }, ({ path }) => (path.endsWith('.mjs') ? null : { external: true })),
}

/** @param {string} clone */
function copyAsFreshClone(clone) {
  const list = ['ls-files', '-z', '--cached', '--others', '--exclude-standard']
  const sources = run('git', list, { stdio: 'pipe' }).split('\0')
  for (const path of [...sources, ...INSTALLED]) {
    if (path === '' || !existsSync(join(root, path))) continue
    cpSync(join(root, path), join(clone, path), { recursive: true, verbatimSymlinks: true })
  }
  // This takes the WebAssembly module out of dist.
  run(process.execPath, ['scripts/build.mjs', 'js'], { cwd: clone })
}

/**
 * @param {string} folder the checkout or its copy
 * @param {string[]} args
 * @param {NodeJS.ProcessEnv} env
 * @returns {import('./skip-reporter.mjs').Outcome[]}
 */
function runTests(folder, args, env) {
  const report = join(scratchFolder(), 'outcomes')
  const flags = [
    '--test-reporter=./scripts/skip-reporter.mjs',
    `--test-reporter-destination=${report}`,
  ]
  const options = { cwd: folder, env, stdio: /** @type {const} */ ('inherit') }
  // A failure doesn't end the run, so that one run shows the failures of both places.
  if (spawnSync(process.execPath, ['scripts/test.mjs', ...flags, ...args], options).status !== 0) {
    process.exitCode = 1
  }
  const lines = readFileSync(report, 'utf8').split('\n').filter(Boolean)
  return lines
    .map((line) => JSON.parse(line))
    .map((outcome) => ({ ...outcome, file: relative(folder, outcome.file) }))
}

/**
 * Each test file with all the project's files that it imports, since a helper may define its tests.
 * @param {string[]} files
 */
async function withImports(files) {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: files,
    outdir: 'unwritten',
    write: false,
    metafile: true,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    logLevel: 'silent',
    plugins: [ONLY_TEST_CODE],
  })
  return files.map((file) => {
    const imports = new Set([file])
    for (const known of imports) {
      for (const { path } of metafile.inputs[known]?.imports ?? []) imports.add(path)
    }
    return { file, imports }
  })
}

const asked = process.argv.slice(2)
const files = asked.length > 0 ? asked : testFiles()
const tests = await withImports(files)

console.log(`Running ${files.length} test files as in a fresh clone`)
const clone = scratchFolder()
copyAsFreshClone(clone)
const first = runTests(clone, files, { ...process.env, CI: undefined, DATABASE_URL: undefined })
const skipped = first.filter(({ isSkipped }) => isSkipped)

if (skipped.length > 0) {
  console.log(`Running the ${skipped.length} skipped tests, with the extras and the database`)
  const holders = tests.filter(({ imports }) => skipped.some(({ file }) => imports.has(file)))
  const patterns = skipped.map(
    ({ name }) => `--test-name-pattern=^${name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}$`,
  )
  const second = runTests(root, [...patterns, ...holders.map(({ file }) => file)], process.env)

  const hasRun = (/** @type {(typeof skipped)[number]} */ { file, name }) =>
    second.some((each) => each.file === file && each.name === name && !each.isSkipped)
  const left = skipped.filter((each) => !hasRun(each)).map(({ file, name }) => `${file}: ${name}`)
  if (left.length > 0) throw new Error(`These tests passed in neither place:\n${left.join('\n')}`)
}
console.log(process.exitCode ? 'Some tests have failed' : 'Every test has run and passed')
