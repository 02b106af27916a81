// Counts the instructions of 1,000 verifications, after a warm-up that is not counted.
// bench/README.md has the command that runs this under callgrind.
import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import * as ours from 'local-first-identity'
import { createAuthenticator } from 'local-first-identity/server'
import { jazz } from '../__test__/jazz/index.mjs'
import { createFixture } from './fixture.mjs'
import { fresh, timeBatch, type Contender } from './measure.mjs'

const COUNTED = 1000
// Enough to fill the token cache, so that evicting is counted too.
const WARM_UP = 12_000
const AUDIENCE = 'my-app-signup'

interface Work {
  verify: Contender
  tokens: string[]
}

function proofs(library: typeof ours | typeof jazz): Work {
  const mint = () => ours.mintLocalFirstToken(ours.generateSecret(), AUDIENCE, 3600)
  return {
    verify: (token) => library.verifyLocalFirstIdentityProof(token, AUDIENCE),
    tokens: Array.from({ length: WARM_UP + COUNTED }, mint),
  }
}

function providerTokens(): Work {
  const { issuer, tokens } = createFixture('EdDSA')
  const auth = createAuthenticator({ providers: [issuer.provider()] })
  return { verify: (token) => auth.verify(token), tokens: tokens(WARM_UP + COUNTED) }
}

const WORK: Record<string, () => Work> = {
  proof: () => proofs(ours),
  'jazz-napi': () => proofs(jazz),
  provider: providerTokens,
}

const prepare = WORK[process.argv[2] ?? '']
if (!prepare) throw new Error(`Name one of ${Object.keys(WORK).join(', ')}`)
const { verify, tokens } = prepare()
const [counted, warmUp] = [tokens.slice(0, COUNTED).map(fresh), tokens.slice(COUNTED)]
const control = (option: string) =>
  promisify(execFile)('callgrind_control', [option, String(process.pid)])

// Starting a process makes V8 compile some code again, so the first start comes before the warm-up.
await control('--instr=off')
for (let at = 0; at < WARM_UP; at += 100) await timeBatch(verify, warmUp.slice(at, at + 100))
await control('--instr=on')
await timeBatch(verify, counted)
await control('--instr=off')
