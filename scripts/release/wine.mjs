import { cpSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { run } from '../run.mjs'
import { zigTools } from './toolchain.mjs'
import { aptInstall, toolFolder } from './tools.mjs'

// Windows 10 has this library, which Rust draws random bytes from, but Wine 8 lacks it.
const PROCESS_PRNG = `
unsigned char SystemFunction036(void *bytes, unsigned long length);
__declspec(dllexport) int ProcessPrng(void *bytes, unsigned long long length) {
  return SystemFunction036(bytes, length);
}`

/** @param {string} prefix */
const wineEnv = (prefix) => ({
  WINEPREFIX: prefix,
  WINEDEBUG: '-all',
  // Without this, a new prefix offers to download .NET and a browser engine.
  WINEDLLOVERRIDES: 'mscoree,mshtml=',
})

/**
 * @param {string} executable
 * @returns {import('./vectors.mjs').Runtime}
 */
export function underWine(executable) {
  aptInstall(['wine', 'wine64'])
  const prefix = toolFolder('wine-windows-10', (cwd) => {
    const env = { ...process.env, ...wineEnv(cwd) }
    run('wine', ['winecfg', '/v', 'win10'], { env })
    run('wineserver', ['--wait'], { env })

    writeFileSync(join(cwd, 'prng.c'), PROCESS_PRNG)
    const compile = ['cc', '--target=x86_64-windows-gnu', '-shared', 'prng.c', '-ladvapi32']
    run(join(zigTools(), 'ziglang/zig'), [...compile, '-o', 'bcryptprimitives.dll'], { cwd })
  })
  return {
    command: 'wine',
    args: [executable],
    env: wineEnv(prefix),
    prepare: (platformPackage) =>
      cpSync(join(prefix, 'bcryptprimitives.dll'), join(platformPackage, 'bcryptprimitives.dll')),
  }
}
