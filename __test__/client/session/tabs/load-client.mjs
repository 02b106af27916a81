// Gives each simulated tab its own copy of the built client, which sees that tab's globals.
import { createRequire } from 'node:module'
import { compileFunction } from 'node:vm'
import { build } from 'esbuild'

// prettier-ignore
const GLOBALS = [
  'globalThis', 'window', 'document', 'location', 'navigator', 'localStorage', 'sessionStorage',
  'indexedDB', 'crypto', 'setTimeout', 'clearTimeout', 'BroadcastChannel',
]

const contents = `
  export { createLocalFirstSession } from 'local-first-identity/client'
  export { localFirstIdentityClient } from 'local-first-identity/better-auth/client'`

const { outputFiles } = await build({
  stdin: { contents, resolveDir: import.meta.dirname },
  bundle: true,
  write: false,
  format: 'cjs',
  // The tabs share these, since noble takes long to build its tables.
  external: ['@noble/*', '@scure/*'],
  supported: { 'dynamic-import': false },
})
const run = compileFunction(outputFiles[0].text, ['module', 'require', ...GLOBALS])
const require = createRequire(import.meta.url)

export function loadClient(window) {
  const module = {}
  run(module, require, ...GLOBALS.map((name) => window[name]))
  return module.exports
}
