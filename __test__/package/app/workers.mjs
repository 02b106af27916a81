// Only Workers load the addon here, so it is unloaded as they exit: the case that crashes addons.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads'

async function runWorker(ending) {
  const worker = new Worker(new URL(import.meta.url), { workerData: ending })
  const exited = once(worker, 'exit')
  const [[{ proven, derived }]] = await Promise.all([
    once(worker, 'message').then((message) => {
      if (ending === 'terminated') void worker.terminate()
      return message
    }),
    exited,
  ])
  assert.equal(proven, derived)
}

if (isMainThread) {
  for (const ending of ['finished', 'terminated', 'finished']) await runWorker(ending)
  await Promise.all(['finished', 'terminated', 'finished'].map(runWorker))
} else {
  const identity = await import('local-first-identity')
  const { createIssuer, generateSigningKey } = await import('local-first-identity/server')
  // A native object that is still alive at the exit, made with the per-thread random generator.
  const keys = [generateSigningKey('ES256')]
  globalThis.issuer = createIssuer({ issuer: 'https://example.com', audience: 'app', keys })

  const secret = identity.generateSecret()
  const token = identity.mintLocalFirstToken(secret, 'app', 600)
  const verify = () => identity.verifyLocalFirstIdentityProofAsync(token, 'app')
  parentPort.postMessage({ proven: (await verify()).id, derived: identity.deriveUserId(secret) })

  // Keeps work on the thread pool until the Worker is stopped.
  while (workerData === 'terminated') await Promise.all(Array.from({ length: 16 }, verify))
}
