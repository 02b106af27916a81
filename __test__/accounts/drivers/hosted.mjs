// Stand-ins for the HTTP endpoints of Neon and Upstash, in front of a real PostgreSQL and Redis.
import { json } from 'node:stream/consumers'
import { startRedis } from '../../support/redis.mjs'
import { listen } from '../../support/server.mjs'

const serveJson = (t, answer) =>
  listen(t, async (request, response) => {
    const [status, body] = await answer(await json(request), request)
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
  })

const AS_TEXT = { getTypeParser: () => (text) => text }

/** The driver sends its queries to `endpoint`, and only passes its connection string along. */
export async function startNeon(t, pool) {
  async function run(client, { query: text, params: values }) {
    const settings = { rowMode: 'array', types: AS_TEXT, queryMode: 'extended' }
    const { command, rowCount, fields, rows } = await client.query({ text, values, ...settings })
    return { command, rowCount, fields, rows }
  }

  /** A batch is one transaction. */
  async function runBatch(queries, isolation = 'ReadCommitted') {
    const client = await pool.connect()
    try {
      await client.query(`begin isolation level ${isolation.replace(/\B[A-Z]/, ' $&')}`)
      const results = []
      for (const query of queries) results.push(await run(client, query))
      await client.query('commit')
      return { results }
    } finally {
      await client.query('rollback')
      client.release()
    }
  }

  const { url } = await serveJson(t, (body, { headers }) =>
    (body.queries
      ? runBatch(body.queries, headers['neon-batch-isolation-level'])
      : run(pool, body)
    ).then(
      (answer) => [200, answer],
      ({ message, code }) => [400, { message, code }],
    ),
  )
  return { endpoint: url, connectionString: 'postgresql://user:password@127.0.0.1/db' }
}

const inBase64 = (reply) => {
  if (Array.isArray(reply)) return reply.map(inBase64)
  return typeof reply === 'string' ? Buffer.from(reply).toString('base64') : reply
}

/** `before(command)` may hold a command back. `commands` has each that has run. */
export async function startUpstash(t, before) {
  const { admin } = await startRedis(t)
  const commands = []
  const server = await serveJson(t, async (body, { url, headers }) => {
    const encode = headers['upstash-encoding'] === 'base64' ? inBase64 : (reply) => reply
    async function run(command) {
      await before?.(command)
      const answer = await admin.call(...command).then(
        (reply) => ({ result: encode(reply) }),
        ({ message }) => ({ error: message }),
      )
      commands.push(command)
      return answer
    }
    if (url === '/pipeline') return [200, await Promise.all(body.map(run))]
    const answer = await run(body)
    return [answer.error ? 400 : 200, answer]
  })
  return { ...server, admin, commands }
}
