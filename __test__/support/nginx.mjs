// A real nginx on loopback, in front of an app.
import assert from 'node:assert/strict'
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { eventually } from './redis.mjs'
import { listen } from './server.mjs'

const env = { PATH: `${process.env.PATH}:/usr/sbin` }

/** Test options. In CI nothing is skipped, so a missing nginx fails. */
export const needsNginx = {
  skip:
    !process.env.CI && spawnSync('nginx', ['-v'], { env }).status !== 0 && 'nginx is not installed',
}

/**
 * Proxies to `appUrl` over connections that it keeps, and gives its own address.
 * `directives` go in its one location, and may use the cache `answers`.
 */
export async function startNginx(t, appUrl, directives) {
  const folder = mkdtempSync(join(tmpdir(), 'nginx-'))
  chmodSync(folder, 0o755) // Started by root, its worker is another user.
  const { url, stop } = await listen(t)
  await stop()
  const kinds = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
  const settings = `daemon off; pid pid; events {}
    http {
      access_log off;
      ${kinds.map((kind) => `${kind}_temp_path ${kind};`).join(' ')}
      proxy_cache_path cache keys_zone=answers:1m;
      upstream app { server ${new URL(appUrl).host}; keepalive 1; }
      server {
        listen ${new URL(url).host};
        location = /ready { return 204; }
        location / { proxy_pass http://app; proxy_http_version 1.1; ${directives} }
      }
    }`
  writeFileSync(join(folder, 'nginx.conf'), settings)
  const args = ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr']
  const child = spawn('nginx', args, { env, stdio: ['ignore', 'ignore', 'inherit'] })
  const exit = once(child, 'exit')
  t.after(async () => (child.kill(), await exit, rmSync(folder, { recursive: true })))
  await eventually('nginx listens', () =>
    fetch(`${url}/ready`).catch(() => assert.equal(child.exitCode, null)),
  )
  return url
}
