// Two servers sweep, while sign-ups, visits and closings race them. A seed orders every single call,
// reads included. GUEST_SEEDS sets how many orders are tried.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createScheduler } from '../accounts/scheduler.mjs'
import { seededRandom } from '../support/random.mjs'
import { accessOf, DAY, intercept, newDevice, newWorld, signer } from './support.mjs'
import { startServer, WEEK } from './support.mjs'

const SEEDS = Number(process.env.GUEST_SEEDS ?? 120)

// Its id begins with 0, so a sweep finds it in its first list, and a seed always gives the same order.
const device = Array.from({ length: 256 }, (_, byte) =>
  newDevice(Buffer.alloc(32, byte).toString('base64url')),
).find(({ id }) => id.startsWith('0'))

async function play(seed) {
  const random = seededRandom(seed)
  const { turn, finish } = createScheduler(random)
  const [world, signUps] = [newWorld(), new Set()]
  const { time, users, calls } = world
  let isRacing = false
  const delayed = async (call) => {
    if (isRacing) await turn()
    const answer = await call()
    if (isRacing) await turn()
    return answer
  }
  const servers = [0, 1, 2].map(() => {
    const app = startServer({
      world,
      store: intercept(world.store, (_, call) => delayed(call)),
      guests: { expireAfterSeconds: WEEK },
      callbackTimeoutSeconds: 60,
    })
    accessOf(app.auth).extend({ hasUser: (id) => delayed(() => signUps.has(id)) })
    return app
  })
  const [first, second, front] = servers
  await first.write(device)
  const rival = ['visit', 'sign-up', 'unverified', 'merge'][seed % 4]
  if (rival === 'merge') await front.link('ada')
  time.now += WEEK + DAY
  const token = await signer.sign({ sub: 'ada', iat: time.now, exp: time.now + 60 })
  // Checked now, since the thread pool's answer would come at no seeded moment.
  await front.auth.verify(token, { allow: ['service'] })

  async function race() {
    for (let pauses = random.below(40); pauses > 0; pauses--) await turn()
    if (rival === 'visit') return (await front.write(device)).ok
    if (rival === 'unverified') {
      await delayed(() => signUps.add(device.id))
      return accessOf(front.auth).signUpIds().confirm(device.id)
    }
    const linked = await front.auth.link(token, device.proof('ada', { now: time.now }))
    assert.ok(linked.ok)
    return linked.outcome !== 'unchanged'
  }
  // A visit promises nothing against `closeGuest`.
  const closesToo = rival !== 'visit' && random.below(2) === 0
  const other = () => (closesToo ? second.auth.closeGuest(device.id) : second.auth.finishPending())
  isRacing = true
  const [hasWon] = await finish(Promise.all([race(), first.auth.finishPending(), other()]))
  isRacing = false
  if (!hasWon) signUps.clear()

  for (const seconds of [0, 900, 900])
    assert.deepEqual((await first.sweepAfter(seconds)).failed, [])
  const wasDeleted = calls.some(([name]) => name === 'close')
  assert.equal(wasDeleted, !hasWon)
  assert.equal(users.has(device.id), hasWon && rival !== 'merge')
  assert.deepEqual(await world.store.findByOwner('pending'), [])
  assert.deepEqual(await world.store.findByOwner('expiring'), [])
  assert.equal(await first.ownerOf(`closing:${device.id}`), undefined)
  return `${rival} ${hasWon}`
}

test('in any order of calls, a guest is deleted exactly if their visit or sign-up was refused', async (t) => {
  const counts = {}
  for (let seed = 0; seed < SEEDS; seed++) {
    const failed = (cause) => Promise.reject(new Error(`Seed ${seed}`, { cause }))
    const outcome = await play(seed).catch(failed)
    counts[outcome] = (counts[outcome] ?? 0) + 1
  }
  t.diagnostic(JSON.stringify(counts))
  assert.equal(Object.keys(counts).length, 8)
})
