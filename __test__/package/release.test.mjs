import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { findFaults } from '../../scripts/release/inspect.mjs'
import { releaseManifest } from '../../scripts/release/pack.mjs'
import { readManifest, selectTargets, targets } from '../../scripts/release/targets.mjs'
import { root } from '../../scripts/run.mjs'

test('each of the eight packages is limited to the system in its name', () => {
  assert.equal(targets.length, 8)
  for (const { name, packageName, os, cpu, libc } of targets) {
    const suffix = os === 'linux' ? `-${{ glibc: 'gnu', musl: 'musl' }[libc]}` : ''
    assert.equal(name, `${os}-${cpu}${suffix}`)
    assert.equal(packageName, `local-first-identity-${name}`)
  }
})

test('only a release depends on the platform packages, at its exact version', () => {
  const { version, optionalDependencies } = readManifest(root)
  assert.equal(optionalDependencies, undefined)

  const released = releaseManifest()
  const expected = targets.map(({ packageName }) => [packageName, version])
  assert.deepEqual(Object.entries(released.optionalDependencies), expected)
  assert.equal(released.scripts, undefined)
})

test('in the workflow, a release names the repository that provenance will attest', (t) => {
  const { env } = process
  t.after(() => (process.env = env))
  process.env = { GITHUB_SERVER_URL: 'https://git.example.com', GITHUB_REPOSITORY: 'owner/name' }
  assert.equal(releaseManifest().repository.url, 'git+https://git.example.com/owner/name.git')
})

test('the workflow builds every target', () => {
  const workflow = readFileSync(join(root, '.github/workflows/release.yml'), 'utf8')
  const built = Array.from(workflow.matchAll(/\{ target: ([\w-]+),/g), ([, name]) => name)
  assert.deepEqual(built.sort(), targets.map(({ name }) => name).sort())
})

test('a misspelt target is refused with the list of targets', () => {
  assert.throws(() => selectTargets(['linux-x64']), /no target "linux-x64".*linux-x64-gnu/)
})

test('each kind of unfit binary is found', () => {
  const [linux, mac, windows] = selectTargets(['linux-x64-gnu', 'darwin-arm64', 'win32-x64'])
  const common = { bytes: 2_000_000, exported: 'napi_register_module_v1' }
  const elf = { ...common, format: 'elf64-x86-64', libraries: ['libc.so.6'], floor: '2.9' }
  const machO = { ...common, format: 'Mach-O arm64', libraries: [], floor: '13.0' }
  const coff = { ...common, format: 'COFF-x86-64', libraries: ['KERNEL32.dll'] }
  assert.deepEqual(
    [findFaults(linux, elf), findFaults(mac, machO), findFaults(windows, coff)].flat(),
    [],
  )

  for (const [target, facts, fault] of [
    [linux, { ...elf, format: 'elf64-littleaarch64' }, /format is elf64-littleaarch64/],
    [linux, { ...elf, exported: 'other' }, /does not export/],
    [linux, { ...elf, libraries: ['libc.so.6', 'libssl.so.3'] }, /needs libssl/],
    [linux, { ...elf, floor: '2.38' }, /version 2\.38/],
    [linux, { ...elf, floor: undefined }, /does not say/],
    [linux, { ...elf, bytes: 4_000_001 }, /4000001 bytes/],
    [mac, { ...machO, floor: '15.0' }, /version 15\.0/],
    [windows, { ...coff, libraries: ['VCRUNTIME140.dll'] }, /needs VCRUNTIME140/],
  ]) {
    assert.match(findFaults(target, facts).join(), fault)
  }
})

test('publishing stops before it does anything unless the tag is the version', () => {
  // With no path there is no npm either, so a broken guard could publish nothing.
  const options = { cwd: root, env: { GITHUB_REF: 'refs/tags/v0.0.0', PATH: '' } }
  const { status, stderr } = spawnSync(process.execPath, ['scripts/release/publish.mjs'], options)
  assert.equal(status, 1)
  assert.match(String(stderr), /Only the workflow publishes/)
})
