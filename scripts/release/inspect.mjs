// Reads a binary's headers, to catch what would otherwise fail only on a user's machine.
import { existsSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { run } from '../run.mjs'
import { INSTALL_NAME, OLDEST_GLIBC, OLDEST_MACOS } from './toolchain.mjs'
import { aptInstall, aptOffers, output } from './tools.mjs'

const MAX_BYTES = 4_000_000
const ENTRY_POINT = 'napi_register_module_v1'

const FORMATS = {
  linux: { x64: 'elf64-x86-64', arm64: 'elf64-littleaarch64' },
  darwin: { x64: 'Mach-O 64-bit x86-64', arm64: 'Mach-O arm64' },
  win32: { x64: 'COFF-x86-64', arm64: 'COFF-ARM64' },
}

// Neither libgcc_s nor the Visual C++ runtime counts: a bare system has neither.
const SYSTEM_LIBRARIES = {
  glibc: /^(lib(c|m|dl|pthread|rt|util)\.so\.\d|ld-linux-[\w-]+\.so\.\d)$/,
  musl: /^libc(\.musl-\w+)?\.so(\.1)?$/,
  darwin: /^\/usr\/lib\/lib(System\.B|iconv\.2|charset\.1)\.dylib$/,
  win32:
    /^(api-ms-win-[\w-]+|kernel32|ntdll|advapi32|bcrypt|bcryptprimitives|userenv|ws2_32)\.dll$/i,
}

/** @param {string} name */
function llvmTool(name) {
  if (aptOffers('llvm')) {
    aptInstall(['llvm'])
    return name
  }
  const folder = join(output('rustc', ['--print=target-libdir']).trim(), '../bin')
  const tool = join(folder, process.platform === 'win32' ? `${name}.exe` : name)
  if (!existsSync(tool)) run('rustup', ['component', 'add', 'llvm-tools'])
  return tool
}

/** @type {(a: string, b: string) => number} */
const byVersion = (a, b) => a.localeCompare(b, 'en', { numeric: true })

/** @type {(text: string, pattern: RegExp) => string[]} */
const captures = (text, pattern) => Array.from(text.matchAll(pattern), (match) => match[1] ?? '')

/** @param {import('./targets.mjs').Target} target */
function readFacts({ binary, os }) {
  const extra = { linux: '--version-info', darwin: '--macho-version-min', win32: '--coff-exports' }
  const headers = output(llvmTool('llvm-readobj'), ['--needed-libs', extra[os], binary])
  const format = captures(headers, /^Format: (.+?)\r?$/gm)[0] ?? 'unknown'
  const listSymbols = () => {
    const table = format.startsWith('elf') ? '--dynamic' : '--extern-only'
    return output(llvmTool('llvm-nm'), [table, '--defined-only', binary])
  }
  const floors = os === 'darwin' ? /^\s*Version: ([\d.]+)/gm : /GLIBC_([\d.]+)/g
  const [needed = ''] = captures(headers, /NeededLibraries \[([^\]]*)\]/g)
  return {
    format,
    bytes: statSync(binary).size,
    exported: format.startsWith('COFF') ? headers : listSymbols(),
    libraries: needed.split(/\s+/).filter((name) => name !== '' && name !== INSTALL_NAME),
    floor: captures(headers, floors).sort(byVersion).at(-1),
  }
}

/**
 * Lists what is wrong with a binary that has these facts.
 * @param {Pick<import('./targets.mjs').Target, 'os' | 'cpu' | 'libc'>} target
 * @param {ReturnType<typeof readFacts>} facts
 */
export function findFaults({ os, cpu, libc }, { format, bytes, exported, libraries, floor }) {
  const own = SYSTEM_LIBRARIES[os === 'linux' ? (libc ?? 'glibc') : os]
  const oldest = os === 'darwin' ? OLDEST_MACOS : OLDEST_GLIBC
  const hasFloor = os === 'darwin' || libc === 'glibc'
  return [
    format !== FORMATS[os][cpu] && `its format is ${format}, not ${FORMATS[os][cpu]}`,
    !exported.includes(ENTRY_POINT) && `it does not export ${ENTRY_POINT}`,
    ...libraries.map((library) => !own.test(library) && `it needs ${library}`),
    hasFloor && !floor && 'it does not say which system version it needs',
    floor && byVersion(floor, oldest) > 0 && `it needs system version ${floor}, not ${oldest}`,
    bytes > MAX_BYTES && `it has ${bytes} bytes, over ${MAX_BYTES}`,
  ].filter(Boolean)
}

/**
 * Throws unless the target's binary is fit to publish.
 * @param {import('./targets.mjs').Target} target
 */
export function inspect(target) {
  if (!existsSync(target.binary)) {
    throw new Error(`${target.name} is not built. Run: npm run release:build -- ${target.name}`)
  }
  const facts = readFacts(target)
  const faults = findFaults(target, facts)
  if (faults.length > 0) throw new Error(`The ${target.name} binary is unfit: ${faults.join('; ')}`)
  const size = `${(facts.bytes / 1e6).toFixed(2)} MB`
  const floor = facts.floor ? `, system version ${facts.floor}` : ''
  console.log(`ok ${target.name}: ${size}${floor}, needs ${facts.libraries.join(' ')}`)
}
