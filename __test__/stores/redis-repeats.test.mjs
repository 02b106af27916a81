// ioredis sends a command again when the connection drops before its reply.
import assert from 'node:assert/strict'
import { EventEmitter, once } from 'node:events'
import { connect, createServer } from 'node:net'
import { test } from 'node:test'
import { redisStore } from 'local-first-identity/server'
import { createFullAuth, newProof } from '../guards/support.mjs'
import { clients, needsRedis, startRedis } from '../support/redis.mjs'
import { proofRoute } from './support.mjs'

const timeoutSeconds = 60

/**
 * Stands between a client and Redis. `loseReplyTo(text)` waits until Redis has run a command with
 * that text, keeps its reply, and gives a function that drops the connection.
 */
async function startLossyLink(t, port) {
  const losses = new EventEmitter()
  let marked
  const server = createServer((client) => {
    const redis = connect(port, '127.0.0.1')
    const drop = () => [client, redis].forEach((socket) => socket.destroy())
    let isLosing = false
    client.on('data', (data) => {
      if (marked && data.includes(marked)) [isLosing, marked] = [true, undefined]
      redis.write(data)
    })
    redis.on('data', (data) => (isLosing ? losses.emit('lost', drop) : client.write(data)))
    for (const socket of [client, redis]) socket.on('error', drop).on('close', drop)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.after(() => server.close())
  const loseReplyTo = async (text) => ((marked = text), (await once(losses, 'lost'))[0])
  return { port: server.address().port, loseReplyTo }
}

test('a command that ioredis repeats', needsRedis, async (t) => {
  const redis = await startRedis(t)
  const { port, loseReplyTo } = await startLossyLink(t, redis.port)
  const lossy = redisStore(await clients.ioredis(t, port), { timeoutSeconds })
  const steady = redisStore(redis.admin, { timeoutSeconds })
  const [useHere, useThere] = [proofRoute(lossy), proofRoute(steady)]

  await t.test("a release doesn't free a proof that another server has used since", async () => {
    const [proof, lost] = [newProof(), loseReplyTo("'DEL'")]
    const refusedByHandler = useHere(422, proof)
    const drop = await lost
    assert.equal(await useThere(201, proof), 201)
    drop()
    assert.equal(await refusedByHandler, 422)
    assert.equal(await useThere(201, proof), 'replayed')
    assert.equal(await useHere(201, proof), 'replayed')
  })

  await t.test('a claim finds itself, and nobody else gets the proof meanwhile', async () => {
    const [proof, lost] = [newProof(), loseReplyTo('holder')]
    const first = useHere(201, proof)
    const drop = await lost
    assert.equal(await useThere(201, proof), 'replayed')
    drop()
    assert.equal(await first, 201)
  })

  await t.test("a revocation doesn't undo a later or a longer one", async () => {
    const now = 1_800_000_000
    const { auth, sign } = await createFullAuth({ revocations: lossy, now: () => now })
    const signFor = (seconds) => sign({ jti: 'shared', iat: now, exp: now + seconds })
    const overtake = async (revocation, key, ...laterValue) => {
      const drop = await loseReplyTo(key)
      const [stored] = await redis.admin.keys(`*${key}*`)
      await redis.admin.set(stored, ...laterValue)
      drop()
      await revocation
      return stored
    }
    const short = await signFor(10)
    const token = await overtake(auth.revokeToken(short), ':token:', '1', 'EX', 9000)
    assert.ok((await redis.admin.ttl(token)) > 8000)
    const user = await overtake(auth.revokeUser('u'), ':user:', `${now + 5}`)
    assert.equal(await redis.admin.get(user), `${now + 5}`)
  })
})
