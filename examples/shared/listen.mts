import { once } from 'node:events'
import { createServer, type RequestListener, type Server } from 'node:http'
import type { AddressInfo } from 'node:net'

/** Serves an app on a free port of this machine. */
export async function listen(app: RequestListener) {
  const server = createServer(app)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    stop: () => closeServer(server),
  }
}

/** Takes no new connection, and gives the requests that are under way four seconds to finish. */
export async function closeServer(server: Server): Promise<void> {
  const deadline = setTimeout(() => server.closeAllConnections(), 4000)
  await once(server.close(), 'close')
  clearTimeout(deadline)
}
