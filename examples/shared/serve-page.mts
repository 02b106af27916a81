import { once } from 'node:events'
import type { Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import express, { type Express } from 'express'
import { closeServer } from './listen.mjs'

interface Page {
  /** The entry of the page's script, which is served as /app.js. */
  script: URL
  /** The folder of its index.html. */
  files: URL
  /** Another origin that the page connects to. The script finds it in `SYNC_URL`. */
  syncUrl?: string
}

export interface Site {
  app: Express
  server: Server
  baseURL: string
  /** Aborts when the app begins to stop. End sockets and streams then. */
  stopping: AbortSignal
}

/** Adds the API to `site.app`. Gives what to run once the last request has been answered. */
type AddApi = (site: Site) => Promise<() => Promise<void>>

/** Serves one page and its API on localhost. Every request waits until `addApi` has finished. */
export async function servePage(
  port: number,
  { script, files, syncUrl = '' }: Page,
  addApi: AddApi,
) {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(script)],
    define: { SYNC_URL: JSON.stringify(syncUrl) },
    bundle: true,
    minify: true,
    write: false,
  })
  // The API needs its own address, so the port is opened first.
  const app = express()
  const server = app.listen(port, '127.0.0.1')
  await once(server, 'listening')
  // Passkeys work on the name localhost, and not on an IP address.
  const baseURL = `http://localhost:${(server.address() as AddressInfo).port}`
  // Any script on the page can read the secret, so only our own may run.
  const policy = `default-src 'self'; frame-ancestors 'none'; connect-src 'self' ${syncUrl}`

  app.use(async (req, res, next) => {
    await apiAdded
    // Another host name would be another origin, with a secret of its own.
    if (req.hostname !== 'localhost') return res.redirect(baseURL)
    res.set('content-security-policy', policy)
    next()
  })
  app.get('/app.js', (_, res) => res.type('js').send(outputFiles[0]?.text))
  for (const folder of [files, new URL('public', import.meta.url)]) {
    app.use(express.static(fileURLToPath(folder)))
  }

  const stopping = new AbortController()
  const apiAdded = addApi({ app, server, baseURL, stopping: stopping.signal })
  const closeApi = await apiAdded

  async function stop(): Promise<void> {
    stopping.abort()
    await closeServer(server)
    await closeApi()
  }
  return { baseURL, stop }
}
