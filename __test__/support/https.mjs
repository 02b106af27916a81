import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:https'

let pem

/** Serves a request listener over HTTPS, with a self-signed certificate. Gives the loopback port. */
export async function listenSecurely(t, listener) {
  const command = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -days 1'
  pem ??= execFileSync('openssl', [...command.split(' '), '-subj', '/CN=localhost'], {
    stdio: 'pipe',
  })
  const server = createServer({ key: pem, cert: pem }, listener)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  // `closeAllConnections` misses a socket that is in its handshake, and `close` would wait for it.
  const sockets = []
  server.on('connection', (socket) => sockets.push(socket))
  t.after(async () => {
    const closed = once(server.close(), 'close')
    for (const socket of sockets) socket.destroy()
    await closed
  })
  return server.address().port
}
