// Mints and verifies through `import` and `require`, and loads each named entry point both ways.
import assert from 'node:assert/strict'
import { createRequire } from 'node:module'

const require = createRequire(import.meta.url)
const NAME = 'local-first-identity'

for (const identity of [await import(NAME), require(NAME)]) {
  const secret = identity.generateSecret()
  const token = identity.mintLocalFirstToken(secret, 'app', 60)
  const proven = identity.verifyLocalFirstIdentityProof(token, 'app')
  assert.deepEqual([proven.ok, proven.id], [true, identity.deriveUserId(secret)])
  assert.equal(identity.verifyLocalFirstIdentityProof(token, 'other').code, 'invalid-audience')
}

const namesIn = (entry) =>
  Object.keys(entry)
    .filter((name) => !['default', '__esModule', 'module.exports'].includes(name))
    .sort()

for (const entry of process.argv.slice(2)) {
  const required = namesIn(require(entry))
  assert.notDeepEqual(required, [], `${entry} exports nothing`)
  assert.deepEqual(namesIn(await import(entry)), required, `${entry} differs between the two ways`)
}
