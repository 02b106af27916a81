// An app on PostgreSQL, with pg's default pool, that stops on SIGTERM. It calls `close` while
// its handlers are still running, which is the hardest order.
import { setTimeout as sleep } from 'node:timers/promises'
import { createServer } from 'node:http'
import { linkAccount, requireAuth } from 'local-first-identity/express'
import { createAuthenticator, postgresAccounts, providers } from 'local-first-identity/server'
import pg from 'pg'

const { connectionString, provider, callbackTimeoutSeconds } = JSON.parse(process.argv[2])
const db = new pg.Pool({ connectionString })
const auth = createAuthenticator({
  localFirst: { appId: 'my-app' },
  providers: [providers.jwks(provider)],
  callbackTimeoutSeconds,
  onEvent() {},
  accounts: {
    store: postgresAccounts(db),
    onMerge: ({ from, to }) => db.query('update notes set owner = $2 where owner = $1', [from, to]),
  },
})

/** Says when it has been admitted, and writes when the request's body ends. */
async function write(request, response) {
  response.flushHeaders()
  await request.toArray()
  await sleep(Math.random() * 10)
  await db.query('insert into notes values ($1, $2)', [request.url.slice(1), request.auth.id])
  response.end('written')
}

const [link, guard] = [linkAccount(auth), requireAuth(auth)]
const server = createServer((request, response) => {
  if (request.url === '/link') link(request, response)
  else guard(request, response, () => write(request, response))
}).listen(0, '127.0.0.1', () => process.send(server.address().port))

process.once('SIGTERM', async () => {
  const serverClosed = new Promise((resolve) => server.close(resolve))
  process.send('stopping')
  await auth.close()
  await serverClosed
  await db.end()
})
// The process has to end by itself, so the channel to the test must not hold it.
process.on('disconnect', () => process.exit(1)).channel.unref()
