import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { setTimeout } from 'node:timers/promises'

export const LOOPBACK = '127.0.0.1'
const START_SECONDS = 120

async function freePort() {
  const holder = createServer().listen(0, LOOPBACK)
  await once(holder, 'listening')
  const { port } = /** @type {import('node:net').AddressInfo} */ (holder.address())
  await once(holder.close(), 'close')
  return port
}

/**
 * Starts a Node program on a free loopback port, calls `use` once it answers, then stops it.
 * @param {(port: number) => { args: string[], cwd: string, env?: NodeJS.ProcessEnv }} describe
 * @param {(url: string) => Promise<void>} use
 */
export async function withServer(describe, use) {
  const port = await freePort()
  const { args, cwd, env } = describe(port)
  const server = spawn(process.execPath, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'inherit', 'inherit'],
  })
  const exited = once(server, 'exit')
  const url = `http://${LOOPBACK}:${port}/`
  try {
    const deadline = Date.now() + START_SECONDS * 1000
    while (!(await fetch(url, { method: 'HEAD' }).catch(() => false))) {
      if (server.exitCode !== null || Date.now() > deadline) {
        throw new Error(`${args[0]} did not start`)
      }
      await setTimeout(200)
    }
    await use(url)
  } finally {
    server.kill()
    await exited
  }
}
