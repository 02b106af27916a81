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
  t.after(() => new Promise((resolve) => server.close(resolve).closeAllConnections()))
  return server.address().port
}
