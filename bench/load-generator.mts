// The second process of the Express benchmark. Answers with microseconds a request, or null.
import { autocannon } from './peers/index.mjs'

export interface Load {
  url: string
  tokens: string[]
}

const CONNECTIONS = 20
const REQUESTS = 1000

process.on('message', ({ url, tokens }: Load) => {
  const requests = tokens.map((token) => ({ headers: { authorization: `Bearer ${token}` } }))
  const share = requests.length / CONNECTIONS
  const setupClient = (client: autocannon.Client): void =>
    client.setRequests(requests.splice(0, share))
  // From the first reply to the last, since autocannon's own duration is rounded up to its tick.
  let [first, last] = [0, 0]
  const options = { url, connections: CONNECTIONS, amount: REQUESTS, sampleInt: 50, setupClient }
  const run = autocannon(options, (error, result) => {
    const hasPassed = !error && result['2xx'] === REQUESTS
    process.send?.(hasPassed ? ((last - first) * 1000) / (REQUESTS - 1) : null)
  })
  run.on('response', () => {
    last = performance.now()
    first ||= last
  })
})
