import { execFile } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const require = createRequire(import.meta.url)
const main = require.resolve(`../../${require('../../package.json').bin['local-first-identity']}`)

/** Runs the command line as a process. `json` is its parsed output, where `--json` was given. */
export function cli(args, input = '', env = {}) {
  return new Promise((resolve) => {
    const child = execFile(process.execPath, [main, ...args], { env }, (_, stdout, stderr) => {
      const json = args.includes('--json') ? JSON.parse(stdout) : undefined
      resolve({ status: child.exitCode, stdout, stderr, json })
    })
    // A command that reads nothing may have ended already.
    child.stdin.on('error', () => {}).end(input)
  })
}

export function tempFile(t, content) {
  const folder = mkdtempSync(join(tmpdir(), 'cli-'))
  t.after(() => rmSync(folder, { recursive: true }))
  writeFileSync(join(folder, 'input'), content)
  return join(folder, 'input')
}
