// Real Redis servers on loopback, and the clients that `redisStore` takes.
import { spawn, spawnSync } from 'node:child_process'
import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Cluster, Redis } from 'ioredis'
import { createClient, createCluster } from 'redis'

const host = '127.0.0.1'
const ignore = () => {}

/** Test options. In CI nothing is skipped, so a missing redis-server fails. */
export const needsRedis = {
  skip:
    !process.env.CI &&
    spawnSync('redis-server', ['--version']).status !== 0 &&
    'redis-server is not installed',
  timeout: 180_000,
}

/** Polls until `check` gives something truthy. */
export async function eventually(what, check) {
  for (const end = Date.now() + 60_000; Date.now() < end; await sleep(20)) {
    if (await check()) return
  }
  throw new Error(`Gave up waiting until ${what}`)
}

/** Gives the running server, or undefined if its port was taken. */
function launch(settings) {
  const child = spawn('redis-server', settings, { stdio: ['ignore', 'pipe', 'inherit'] })
  return new Promise((resolve, reject) => {
    let log = ''
    child.stdout.on('data', (text) => {
      if ((log += text).includes('Ready to accept connections')) resolve(child)
    })
    child.on('error', reject).on('close', () => {
      if (log.includes('Address already in use')) resolve(undefined)
      else reject(new Error(`redis-server ended:\n${log}`))
    })
  })
}

/**
 * A server that keeps its data over `stop` and `restart`, until the test `t` ends. `freeze` makes
 * it hang with its connections open. `admin` is an ioredis client.
 */
export async function startRedis(t, extraSettings = []) {
  const dir = mkdtempSync(join(tmpdir(), 'redis-'))
  const common = ['--bind', host, '--dir', dir, '--save', '', '--appendonly', 'yes']
  const start = () => launch(['--port', String(port), ...common, ...extraSettings])
  let port, child
  while (!child) {
    // Redis can't pick a port itself. These, and a cluster's 10,000 higher, lie below the ports
    // that the system hands out, so none is taken from us during a restart.
    port = randomInt(12_000, 22_000)
    child = await start()
  }
  const end = async (signal) => {
    if (child.exitCode !== null || child.signalCode !== null) return
    child.kill(signal)
    await once(child, 'close')
  }
  const admin = new Redis({ host, port, maxRetriesPerRequest: null }).on('error', ignore)
  t.after(async () => {
    admin.disconnect()
    await end('SIGKILL')
    rmSync(dir, { recursive: true })
  })
  return {
    port,
    admin,
    stop: () => end('SIGTERM'),
    restart: async () => void (child = await start()),
    freeze: () => child.kill('SIGSTOP'),
    thaw: () => child.kill('SIGCONT'),
  }
}

const SLOTS = 16_384

/** Three primaries that share the slots. */
export async function startCluster(t) {
  const nodes = await Promise.all([0, 1, 2].map(() => startRedis(t, ['--cluster-enabled', 'yes'])))
  const slots = Array.from({ length: SLOTS }, (_, slot) => slot)
  const share = Math.ceil(SLOTS / nodes.length)
  for (const [index, { admin }] of nodes.entries()) {
    await admin.cluster('ADDSLOTS', slots.slice(index * share, (index + 1) * share))
    await admin.cluster('SET-CONFIG-EPOCH', index + 1)
  }
  for (const { port } of nodes.slice(1)) await nodes[0].admin.cluster('MEET', host, port)
  for (const { admin } of nodes) {
    await eventually('the cluster is up', async () =>
      (await admin.cluster('INFO')).includes('cluster_state:ok'),
    )
  }
  return { port: nodes[0].port, nodes }
}

async function openNodeRedis(t, client) {
  await client.on('error', ignore).connect()
  t?.after(() => client.destroy())
  return client
}

async function openIoredis(t, client) {
  await once(client.on('error', ignore), 'ready')
  t?.after(() => client.disconnect())
  return client
}

/** By library, `(t, port, options) => client`, with default settings. `t` may be undefined. */
export const clients = {
  'node-redis': (t, port, options) =>
    openNodeRedis(t, createClient({ socket: { host, port }, ...options })),
  ioredis: (t, port, options) => openIoredis(t, new Redis({ host, port, ...options })),
}

export const clusterClients = {
  'node-redis': (t, port, options) =>
    openNodeRedis(t, createCluster({ rootNodes: [{ socket: { host, port } }], ...options })),
  ioredis: (t, port, options) => openIoredis(t, new Cluster([{ host, port }], options)),
}
