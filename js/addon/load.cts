// Finds the binary: one built from source beside package.json, else this platform's package.
import type { Attempt } from './load-error.cjs'

/** Asks about this process, not the system: a glibc Node can run on Alpine. */
function runsOnMusl(): boolean {
  // Deno would prompt for full access to read /proc.
  const { Deno } = globalThis as { Deno?: { build: { env?: string } } }
  if (Deno) return Deno.build.env === 'musl'

  try {
    const { readFileSync } = process.getBuiltinModule('node:fs')
    // Alpine's name for the C library, and Debian's.
    return /\/ld-musl-|-musl\/libc\.so/.test(readFileSync('/proc/self/maps', 'utf8'))
  } catch {
    // A report takes many milliseconds, so it serves only where /proc is absent or forbidden.
    const report = process.report.getReport() as { header: { glibcVersionRuntime?: string } }
    return report.header.glibcVersionRuntime === undefined
  }
}

function currentPlatform(): string {
  const platform = `${process.platform}-${process.arch}`
  return process.platform === 'linux' ? `${platform}-${runsOnMusl() ? 'musl' : 'gnu'}` : platform
}

// Each path is written out, so that deployment tools which trace `require` calls copy the file,
// and stands in a `try`, so that bundlers accept the absence of the others.
function attempt(source: string): Attempt {
  try {
    switch (source) {
      case 'built':
        return { source, addon: require('../../../local-first-identity.node') }
      case 'linux-x64-gnu':
        return { source, addon: require('local-first-identity-linux-x64-gnu') }
      case 'linux-x64-musl':
        return { source, addon: require('local-first-identity-linux-x64-musl') }
      case 'linux-arm64-gnu':
        return { source, addon: require('local-first-identity-linux-arm64-gnu') }
      case 'linux-arm64-musl':
        return { source, addon: require('local-first-identity-linux-arm64-musl') }
      case 'darwin-x64':
        return { source, addon: require('local-first-identity-darwin-x64') }
      case 'darwin-arm64':
        return { source, addon: require('local-first-identity-darwin-arm64') }
      case 'win32-x64':
        return { source, addon: require('local-first-identity-win32-x64') }
      case 'win32-arm64':
        return { source, addon: require('local-first-identity-win32-arm64') }
      default:
        return { source }
    }
  } catch (cause) {
    const path = ESM_BUNDLE_REFUSAL.exec(String(cause))?.[1]
    return path === undefined ? { source, cause } : attemptFromEsmBundle(source, path)
  }
}

// An ES module has no `require`, so esbuild puts in one that only throws. Its message holds the
// path of the bundler's copy of the binary, which nothing else tells.
const ESM_BUNDLE_REFUSAL = /^Error: Dynamic require of "(.+)" is not supported$/

function attemptFromEsmBundle(source: string, path: string): Attempt {
  try {
    const { createRequire } = process.getBuiltinModule('node:module')
    return { source, addon: createRequire(runningFile())(path) }
  } catch (cause) {
    return { source, cause }
  }
}

/** The file that holds this code. In such a bundle there is neither `__filename` nor `import.meta`. */
function runningFile(): string {
  const { prepareStackTrace, stackTraceLimit } = Error
  try {
    Error.stackTraceLimit = 1
    Error.prepareStackTrace = (_, [caller]) => caller?.getFileName()
    return String(new Error().stack)
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit })
  }
}

export function loadAddon(): unknown {
  const manifest = require('../../../package.json') as { version: string }
  const fits = ({ addon }: Attempt) => addon?.version?.() === manifest.version

  const built = attempt('built')
  if (fits(built)) return built.addon
  const prebuilt = attempt(currentPlatform())
  if (fits(prebuilt)) return prebuilt.addon

  const { loadError } = require('./load-error.cjs') as typeof import('./load-error.cjs')
  throw loadError(manifest, built, prebuilt)
}
