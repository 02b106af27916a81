// Runs zero-cache on this machine alone, for as long as this process lives.
import { spawn } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { listen } from '../shared/listen.mjs'
import { GUEST_HEADER } from './schema.mjs'

const CLI = join(import.meta.dirname, 'node_modules/@rocicorp/zero/out/zero/src/cli.js')
const START_SECONDS = 300

export async function freePort(): Promise<number> {
  const { origin, stop } = await listen(() => {})
  await stop()
  return Number(new URL(origin).port)
}

interface Settings {
  port: number
  databaseUrl: string
  folder: string
  apiUrl: string
  stopping: AbortSignal
}

/** SIGTERM and Ctrl+C stop it, and what this gives waits for that. If it crashes, we exit too. */
export async function startZeroCache({ port, databaseUrl, folder, apiUrl, stopping }: Settings) {
  const streamerPort = await freePort()
  const env = {
    ...process.env,
    NODE_OPTIONS: `--import ${new URL('loopback-only.mjs', import.meta.url)}`,
    DO_NOT_TRACK: '1',
    ZERO_ENABLE_TELEMETRY: 'false',
    ZERO_LOG_LEVEL: 'error',
    ZERO_PORT: String(port),
    ZERO_CHANGE_STREAMER_PORT: String(streamerPort),
    ZERO_CHANGE_STREAMER_ADDRESS: `127.0.0.1:${streamerPort}`,
    ZERO_CHANGE_STREAMER_STARTUP_DELAY_MS: '0',
    ZERO_NUM_SYNC_WORKERS: '1',
    ZERO_ADMIN_PASSWORD: randomUUID(),
    ZERO_UPSTREAM_DB: databaseUrl,
    ZERO_APP_PUBLICATIONS: 'notes',
    ZERO_REPLICA_FILE: join(folder, 'replica.db'),
    ZERO_QUERY_URL: `${apiUrl}/query`,
    ZERO_MUTATE_URL: `${apiUrl}/mutate`,
    ZERO_QUERY_ALLOWED_CLIENT_HEADERS: GUEST_HEADER,
    ZERO_MUTATE_ALLOWED_CLIENT_HEADERS: GUEST_HEADER,
    // How long a socket that only reads may outlive its token or account. The default is 300.
    ZERO_AUTH_REVALIDATE_INTERVAL_SECONDS: '5',
  }
  const cache = spawn(process.execPath, [CLI], { env, stdio: ['ignore', 2, 2] })
  const exited = once(cache, 'exit')
  const exitWithCache = (code: number | null) => process.exit(code ?? 1)
  cache.on('exit', exitWithCache)
  process.on('exit', () => cache.kill())
  // SIGQUIT, since after the other signals zero-cache waits for its clients to leave.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => cache.kill('SIGQUIT'))
  stopping.addEventListener('abort', () => cache.off('exit', exitWithCache))

  for (let waited = 0; waited < START_SECONDS; waited++) {
    const answer = await fetch(`http://127.0.0.1:${port}/`).catch(() => undefined)
    if (answer?.ok) return () => exited
    await sleep(1000)
  }
  throw new Error(`zero-cache did not start within ${START_SECONDS} seconds`)
}
