import { invalidOption } from '../common/options.js'
import type { AuthResult, ProofResult } from '../common/result.js'
import { createAuthenticator } from '../server/authenticator.js'
import { presetsFromEnv, readVariable } from '../server/providers/from-env.js'
import { createSignUpProofVerifier } from '../server/verify/sign-up-proof.js'
import type { AuthEvent } from '../common/events.js'
import { requireFlag, secondsFlag } from './arguments.js'
import { EXIT, type Command, type Invocation } from './command.js'
import { fileFlag, readToken } from './input.js'
import { PROVIDER_FLAGS, providerFromFlags } from './provider-flags.js'
import { isSelfSigned, readUnverified, showToken } from './unverified-token.js'

export const verify: Command = {
  summary: 'Check a token as a server would, and name the rule that fails',
  flags: {
    audience: { value: 'NAME', help: "The app id or sign-up flow, or a provider token's aud" },
    proof: { help: 'Check it as a sign-up proof: not anonymous, and 300 s at most' },
    'clock-tolerance-seconds': { value: 'N', help: 'Widens the time checks (default 0)' },
    ...PROVIDER_FLAGS,
    ...fileFlag('token'),
  },
  takesToken: true,
  async run(invocation) {
    const notes: string[] = []
    const check = await createCheck(invocation, ({ type, message }) => {
      if (type !== 'keys-fetched') notes.push(message)
    })
    const token = await readToken(invocation)
    if (token === '') throw invalidOption('No token was given')
    const result = await check(token)
    const shown = readUnverified(token)
    const exitCode = result.ok
      ? EXIT.done
      : result.code === 'keys-unavailable'
        ? EXIT.undecided
        : EXIT.refused
    return {
      json: { ...result, verified: result.ok, ...shown, notes },
      lines: [
        ...(shown ? [...showToken(shown, result.ok ? 'verified' : 'unverified'), ''] : []),
        ...notes.map((note) => `Note: ${note}`),
        describe(result),
      ],
      exitCode,
    }
  },
}

type Check = (token: string) => Promise<AuthResult | ProofResult>

async function createCheck(
  invocation: Invocation,
  onEvent: (event: AuthEvent) => void,
): Promise<Check> {
  const { audience } = invocation.flags
  const clockToleranceSeconds = secondsFlag(invocation, 'clock-tolerance-seconds')
  const flagged = await providerFromFlags(invocation)
  if ('proof' in invocation.flags) {
    if (flagged) throw invalidOption('A proof is self-signed, so --proof takes no provider')
    const rules = { audience: requireFlag(invocation, 'audience'), clockToleranceSeconds }
    const verifyProof = createSignUpProofVerifier(rules)
    return async (token) => {
      const proof = verifyProof(token, undefined)
      return proof.ok ? { ok: true, id: proof.id } : proof
    }
  }
  const hasProviders = flagged !== undefined || readVariable(process.env, 'AUTH_PROVIDER') !== ''
  if (audience === undefined && !hasProviders) {
    throw invalidOption('verify needs --audience, --provider, --issuer or AUTH_PROVIDER')
  }
  return (token) => {
    // Beside a provider's flags the audience is that provider's, and self-signed tokens stay out.
    const isLocal = !hasProviders || (!flagged && isSelfSigned(readUnverified(token)))
    const accepted =
      isLocal && audience !== undefined
        ? { localFirst: { appId: audience } }
        : {
            providers: flagged
              ? [flagged]
              : presetsFromEnv(process.env, audience ? { audience } : {}),
          }
    const auth = createAuthenticator({ ...accepted, clockToleranceSeconds, onEvent })
    return auth.verify(token, { allow: ['local-first', 'external', 'anonymous'] })
  }
}

function describe(result: AuthResult | ProofResult): string {
  if (!result.ok) return `Refused (${result.code}): ${result.error}`
  const source = 'authMode' in result ? [result.authMode, result.provider] : ['proof']
  return `Accepted (${source.filter(Boolean).join(', ')}): ${result.id}`
}
