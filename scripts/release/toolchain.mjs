// How cargo is called for a target. On Linux zig compiles the C and links, for every system.
// macOS and Windows build their own targets with their own toolchains.
import { copyFileSync, existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { run } from '../run.mjs'
import { aptInstall, aptOffers, output, pipTools, toolFolder } from './tools.mjs'

export const OLDEST_GLIBC = '2.17'
export const OLDEST_MACOS = '13.0'

/** A macOS library records its own name, which would otherwise be a path on the builder. */
export const INSTALL_NAME = '@rpath/local-first-identity.node'

/**
 * @typedef {import('./targets.mjs').Target} Target
 * @typedef {object} Cargo
 * @property {string} command
 * @property {string[]} args
 * @property {NodeJS.ProcessEnv} env
 * @property {string[]} rustFlags for every crate
 * @property {string[]} finalFlags for the addon alone
 */

/** @param {Target} target */
function rustTriple({ os, cpu, libc }) {
  const system = {
    linux: libc === 'musl' ? 'unknown-linux-musl' : 'unknown-linux-gnu',
    darwin: 'apple-darwin',
    win32: process.platform === 'win32' ? 'pc-windows-msvc' : 'pc-windows-gnullvm',
  }
  return `${cpu === 'x64' ? 'x86_64' : 'aarch64'}-${system[os]}`
}

/**
 * Gets the standard library for a triple: the installed one, else Debian's source, else rustup's.
 * @param {string} triple
 * @param {Cargo} cargo
 */
export function provideStd(triple, cargo) {
  if (existsSync(output('rustc', ['--print=target-libdir', `--target=${triple}`]).trim())) return
  if (aptOffers('rust-web-src')) {
    aptInstall(['rustc-web', 'cargo-web', 'rust-web-src'])
    Object.assign(cargo.env, {
      CARGO: '/usr/bin/cargo',
      RUSTC: '/usr/bin/rustc',
      RUSTC_BOOTSTRAP: '1',
    })
    // panic_abort only has to exist: panics still unwind, and the binding catches them.
    cargo.args.push('-Zbuild-std=std,panic_abort')
  } else {
    run('rustup', ['target', 'add', triple])
  }
}

/** The linker that comes with rustup's Rust. Debian's Rust has none. */
export const rustLld = () =>
  join(output('rustc', ['--print=target-libdir']).trim(), '../bin/rust-lld')

export const zigTools = () => pipTools(['ziglang==0.15.2', 'cargo-zigbuild==0.24.1'])

/** zig's own linker fails on these objects, so Rust's LLD links them against zig's libSystem. */
function machOLinkFlags() {
  const libraries = toolFolder('macos-libraries', (folder) => {
    const system = join(zigTools(), 'ziglang/lib/libc/darwin/libSystem.tbd')
    // Rust names all four, but takes nothing from them that libSystem lacks.
    for (const name of ['System', 'c', 'm', 'iconv']) {
      copyFileSync(system, join(folder, `lib${name}.tbd`))
    }
  })
  // The linker strips, since Debian's Rust lacks the tool that would do it afterwards.
  const strip = ['-Cstrip=none', '-Clink-args=-x -S']
  return [`-Clinker=${rustLld()}`, '-Clinker-flavor=ld64.lld', `-Lnative=${libraries}`, ...strip]
}

/**
 * @param {Target} target
 * @param {Cargo} cargo
 */
function useZig({ os, libc }, cargo) {
  const tools = zigTools()
  cargo.command = join(tools, 'bin/cargo-zigbuild')
  // Otherwise each of some 400 C files starts Python first, only to find zig.
  cargo.env.CARGO_ZIGBUILD_PYTHON_PATH = 'false'
  cargo.env.CARGO_ZIGBUILD_ZIG_PATH = join(tools, 'ziglang/zig')
  if (libc === 'musl') cargo.rustFlags.push('-Ctarget-feature=-crt-static')
  if (os === 'darwin') cargo.finalFlags.push(...machOLinkFlags())
  if (os === 'win32') {
    // The jitter library exports its own symbols, which turns off the export of the entry point.
    cargo.env.AWS_LC_SYS_NO_JITTER_ENTROPY = '1'
    // napi's build script insists on these files, though nothing is imported from them.
    cargo.env.LIBNODE_PATH = toolFolder('empty-libnode', (folder) => {
      writeFileSync(join(folder, 'libnode.dll'), '')
      writeFileSync(join(folder, 'libnode.a'), '!<arch>\n')
    })
  }
}

/**
 * Installs what the target needs, and gives the start of a `cargo rustc` command for it.
 * @param {Target} target
 * @returns {Cargo}
 */
export function cargoFor(target) {
  const onLinux = process.platform === 'linux'
  if (!onLinux && process.platform !== target.os) {
    throw new Error(`${target.name} can be built on Linux or on its own system, not on this one`)
  }
  const triple = rustTriple(target)
  const floor = target.libc === 'glibc' ? `.${OLDEST_GLIBC}` : ''
  /** @type {Cargo} */
  const cargo = {
    command: 'cargo',
    args: ['rustc', `--target=${triple}${floor}`],
    env: target.os === 'darwin' ? { MACOSX_DEPLOYMENT_TARGET: OLDEST_MACOS } : {},
    rustFlags: [],
    finalFlags: [],
  }
  provideStd(triple, cargo)
  if (onLinux) useZig(target, cargo)
  if (target.os === 'darwin') {
    cargo.finalFlags.push(`-Clink-args=-install_name ${INSTALL_NAME}`)
  }
  // Otherwise users would need the Visual C++ redistributable.
  if (process.platform === 'win32') cargo.rustFlags.push('-Ctarget-feature=+crt-static')
  return cargo
}
