// Runs one first write or one sweep in each lane, and halts each lane after so many writes or
// callbacks. A message lets some lanes go on. The test then kills the process, and the rest with it.
import { once } from 'node:events'
import { openDatabase, startNotes } from './notes-app.mjs'

process.on('disconnect', () => process.exit())
const [{ database, provider, haltAt, lanes }] = await once(process, 'message')
const db = await openDatabase(database)
const userData = await db.userData(db.client, { users: 'users' })

const running = lanes.map(({ table, now, token }) => {
  let [steps, halt, resume] = [0]
  const halted = new Promise((resolve) => (halt = resolve))
  const step =
    (work) =>
    async (...args) => {
      const answer = await work(...args)
      if (++steps === haltAt) await new Promise((go) => ((resume = go), halt(true)))
      return answer
    }
  const app = startNotes({ db, userData, table, provider, now: () => now, step })
  const done = token ? app.write(token) : app.auth.finishPending()
  return { isHalted: Promise.race([halted, done.then(() => false)]), go: () => (resume?.(), done) }
})

process.send(await Promise.all(running.map(({ isHalted }) => isHalted)))
const [resumed] = await once(process, 'message')
process.send(await Promise.all(resumed.map((at) => running[at].go())))
