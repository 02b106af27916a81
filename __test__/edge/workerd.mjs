// Runs a Worker in Cloudflare's real runtime, bundled as wrangler bundles it.
import { readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { scratchFolder } from '../../scripts/release/scratch.mjs'
import { needsPackage, needsWasm } from '../support/extras.mjs'

export const needsWorkerd = needsWasm.skip ? needsWasm : needsPackage(import.meta.url)

/**
 * Starts a Worker that is bundled already. It has no compatibility flag unless `options` give one.
 * @param {string} scriptPath
 * @param {object} [options] Miniflare's
 */
export async function startBundle(scriptPath, options) {
  const { Miniflare } = await import('miniflare')
  const folder = dirname(scriptPath)
  const compiled = readdirSync(folder)
    .filter((file) => file.endsWith('.wasm'))
    .map((file) => ({ type: /** @type {const} */ ('CompiledWasm'), path: join(folder, file) }))
  const worker = new Miniflare({
    // Otherwise Miniflare asks Cloudflare for sample data.
    cf: false,
    host: '127.0.0.1',
    compatibilityDate: '2026-04-01',
    // Past Miniflare's own proxy, which would hide from the Worker that a client has hung up.
    unsafeDirectSockets: [{ host: '127.0.0.1' }],
    modulesRoot: folder,
    modules: [{ type: 'ESModule', path: scriptPath }, ...compiled],
    ...options,
  })
  const url = await worker.unsafeGetDirectURL().catch(async (error) => {
    await worker.dispose().catch(() => {})
    throw error
  })
  return {
    url,
    miniflare: worker,
    stop: () => worker.dispose(),
    /**
     * Posts JSON, and gives the JSON of the reply.
     * @param {string} path
     * @param {unknown} [body]
     * @returns {Promise<any>}
     */
    async call(path, body = {}) {
      // workerd closes an idle connection, perhaps just as it is used again.
      const headers = { connection: 'close' }
      const reply = await fetch(new URL(path, url), {
        method: 'POST',
        headers,
        body: JSON.stringify(body),
      })
      if (!reply.ok) throw new Error(`The Worker answered ${reply.status}: ${await reply.text()}`)
      return reply.json()
    },
  }
}

/**
 * @param {URL} entry
 * @param {{ bundling?: import('esbuild').BuildOptions, [name: string]: unknown }} [options] the rest are Miniflare's
 */
export async function startWorker(entry, { bundling, ...options } = {}) {
  const outfile = join(scratchFolder(), 'worker.mjs')
  await build({
    entryPoints: [fileURLToPath(entry)],
    outfile,
    bundle: true,
    format: 'esm',
    conditions: ['workerd', 'worker', 'browser'],
    loader: { '.wasm': 'copy' },
    logLevel: 'error',
    ...bundling,
  })
  return startBundle(outfile, options)
}
