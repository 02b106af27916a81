import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { stageMain, stagePlatform } from '../../scripts/release/pack.mjs'
import { createApp } from '../../scripts/release/scratch.mjs'
import { BINARY, hostTarget, readManifest, targets } from '../../scripts/release/targets.mjs'
import { root } from '../../scripts/run.mjs'

const host = { ...hostTarget(), binary: join(root, BINARY) }
const { version } = readManifest(root)

/** An app that has the main package as released, with `changes` to its manifest, and no binary. */
function install(changes = {}) {
  const app = createApp()
  const main = join(app, 'node_modules/local-first-identity')
  stageMain(main)
  writeFileSync(join(main, 'package.json'), JSON.stringify({ ...readManifest(main), ...changes }))
  const addPlatform = (target = host) => {
    stagePlatform({ ...target, binary: host.binary }, join(app, 'node_modules', target.packageName))
    return join(app, 'node_modules', target.packageName, BINARY)
  }
  return { app, built: join(main, BINARY), addPlatform }
}

/** Loads the package in a new process, and gives the error or `{ loaded: true }`. */
function load(app, { before = '', flags = [] } = {}) {
  const program = `${before}
    try {
      require('local-first-identity').generateSecret()
      console.log('{ "loaded": true }')
    } catch ({ code, message, cause }) {
      console.log(JSON.stringify({ code, message, cause: cause && { ...cause, message: cause.message } }))
    }`
  const child = spawnSync(process.execPath, [...flags, '--eval', program], { cwd: app })
  assert.equal(child.status, 0, String(child.stderr))
  return JSON.parse(child.stdout)
}

const MAPS = { glibc: '/usr/lib/libc.so.6', musl: '/lib/ld-musl-x86_64.so.1' }

/** Code that makes a process pass for another system. With `maps` null it has no /proc. */
const poseAs = ({ os, cpu, libc, maps = MAPS[libc] }) => `
  Object.defineProperties(process, { platform: { value: '${os}' }, arch: { value: '${cpu}' } })
  const files = require('node:fs'), read = files.readFileSync
  files.readFileSync = (path, ...rest) =>
    path === '/proc/self/maps' ? (${JSON.stringify(maps)} ?? read('absent')) : read(path, ...rest)`

test('each system loads its own platform package and no other', () => {
  for (const target of targets) {
    const { app, addPlatform } = install()
    for (const other of targets) if (other !== target) addPlatform(other)
    const { code, message, cause } = load(app, { before: poseAs(target) })
    assert.equal(code, 'addon-not-installed')
    assert.ok(message.includes(`${target.packageName} is not installed`), message)
    const flags = `--os=${target.os} --cpu=${target.cpu}${target.libc ? ` --libc=${target.libc}` : ''}`
    assert.ok(message.includes(`"npm install --include=optional ${flags}"`), message)
    assert.equal(cause.code, 'MODULE_NOT_FOUND')

    addPlatform(target)
    assert.deepEqual(load(app, { before: poseAs(target) }), { loaded: true })
  }
})

test('without /proc the C library is still known', { skip: host.os !== 'linux' }, () => {
  const { app, addPlatform } = install()
  addPlatform()
  assert.deepEqual(load(app, { before: poseAs({ ...host, maps: null }) }), { loaded: true })
})

test('an unsupported platform is named, and can use a binary built from source', () => {
  const { app, built } = install()
  const before = poseAs({ os: 'freebsd', cpu: 'x64' })
  const { code, message } = load(app, { before })
  assert.equal(code, 'unsupported-platform')
  assert.match(message, /no prebuilt binary for freebsd-x64.*build from source/s)

  copyFileSync(host.binary, built)
  assert.deepEqual(load(app, { before }), { loaded: true })
})

test('a copy from source is told to build, not to install an unpublished package', () => {
  const { code, message } = load(install({ optionalDependencies: undefined }).app)
  assert.equal(code, 'addon-not-installed')
  assert.match(message, /npm run build/)
  assert.doesNotMatch(message, /--include=optional/)
})

test("a damaged binary is reported as present, with the system's error as the cause", () => {
  const { app, addPlatform } = install()
  writeFileSync(addPlatform(), 'not a library')
  const { code, message, cause } = load(app)
  assert.equal(code, 'addon-not-loadable')
  assert.equal(cause.code, 'ERR_DLOPEN_FAILED')
  assert.ok(message.includes(`${host.packageName} is present`), message)
  assert.ok(message.includes(cause.message), message)
})

test('a binary built on another system is named, and gives way to a platform package', () => {
  const { app, built, addPlatform } = install()
  writeFileSync(built, 'not a library')
  const { code, message } = load(app)
  assert.equal(code, 'addon-not-loadable')
  assert.match(message, /local-first-identity\.node is present.*built on another system/s)

  addPlatform()
  assert.deepEqual(load(app), { loaded: true })
})

test('a Node that forbids addons is told which flag does it', () => {
  const { app, addPlatform } = install()
  addPlatform()
  const { code, message } = load(app, { flags: ['--no-addons'] })
  assert.equal(code, 'addon-not-loadable')
  assert.match(message, /without --no-addons/)
})

test('a binary of another version is refused, wherever it lies', () => {
  const { app, built, addPlatform } = install({ version: '99.0.0' })
  copyFileSync(host.binary, built)
  const stale = load(app)
  assert.equal(stale.code, 'addon-version-mismatch')
  assert.match(stale.message, /99\.0\.0 can't use local-first-identity\.node.*npm run build/s)

  addPlatform()
  const { code, message } = load(app)
  assert.equal(code, 'addon-version-mismatch')
  assert.ok(message.includes(`${host.packageName}, whose version is ${version}`), message)
})

test('a package that only has the name of a platform package is refused', () => {
  const { app } = install()
  mkdirSync(join(app, 'node_modules', host.packageName))
  writeFileSync(join(app, 'node_modules', host.packageName, 'index.js'), '')
  assert.equal(load(app).code, 'addon-version-mismatch')
})

test('the process lives on when only Workers load the addon and then exit', () => {
  const { app, addPlatform } = install()
  addPlatform()
  const { status, signal, stderr } = spawnSync(process.execPath, ['workers.mjs'], { cwd: app })
  assert.deepEqual({ status, signal }, { status: 0, signal: null }, String(stderr))
})
