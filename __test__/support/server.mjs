import { once } from 'node:events'
import { createServer } from 'node:http'

/** Serves a request listener on a free loopback port until the test `t` ends. */
export async function listen(t, listener) {
  const server = createServer(listener)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address()
  const stop = () => new Promise((resolve) => server.close(resolve).closeAllConnections())
  const restart = () => once(server.listen(port, '127.0.0.1'), 'listening')
  t.after(stop)
  return { server, url: `http://127.0.0.1:${port}`, stop, restart }
}
