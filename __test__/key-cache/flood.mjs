// Run with --expose-gc. Prints how many MiB of heap one authenticator keeps after a flood.
import { createAuthenticator, createIssuer, generateSigningKey } from 'local-first-identity/server'

const FLOODS = {
  'small tokens': { count: 25_000, claims: {} },
  'long text': { count: 1500, claims: { text: `☃${'a'.repeat(45_000)}` } },
  'many values': { count: 300, claims: { list: Array(12_000).fill({}) } },
  'tokens cut from large texts': { count: 300, claims: {}, surroundings: 'a'.repeat(1 << 20) },
}
const { count, claims, surroundings = '' } = FLOODS[process.argv[2]]
const issuer = createIssuer({ issuer: 'flood', audience: 'a', keys: [generateSigningKey()] })
const auth = createAuthenticator({ providers: [issuer.provider()] })

function heapMiB() {
  globalThis.gc()
  const { heapUsed, external } = process.memoryUsage()
  return (heapUsed + external) / 2 ** 20
}

const before = heapMiB()
for (let user = 0; user < count; user++) {
  const text = surroundings + issuer.issue({ sub: `user-${user}`, ...claims })
  // Twice, since an entry is at its largest once its token has come again.
  await auth.verify(text.slice(surroundings.length))
  const result = await auth.verify(text.slice(surroundings.length))
  if (!result.ok) throw new Error(result.error)
}
console.log(heapMiB() - before)
await auth.preload()
