import { invalidOption } from '../common/options.js'
import { ENV_FILE_HINT } from '../common/settings.js'
import type { AuthResult, ProofResult } from '../common/result.js'
import { createAuthenticator } from '../server/authenticator.js'
import { presetsFromEnv, readVariable } from '../server/providers/from-env.js'
import { createSignUpProofVerifier } from '../server/credentials/sign-up-proof.js'
import type { AuthEvent } from '../common/events.js'
import { requireFlag, secondsFlag } from './arguments.js'
import { EXIT, type Command, type Invocation } from './command.js'
import { fileFlag, readToken } from './input.js'
import { findMismatch, showMismatch, type Expectation } from './mismatch.js'
import { PROVIDER_FLAGS, providerFromFlags, RULE_FLAGS, rulesFromFlags } from './provider-flags.js'
import { isSelfSigned, readUnverified, showToken } from './unverified-token.js'

export const verify: Command = {
  summary: 'Check a token as a server would, and name the rule that fails',
  flags: {
    audience: { value: 'NAME', help: "The app id or sign-up flow, or a provider token's aud" },
    proof: { help: 'Check it as a sign-up proof, which may live 300 s at most' },
    'clock-tolerance-seconds': { value: 'N', help: 'Widens the time checks (default 0)' },
    ...PROVIDER_FLAGS,
    ...RULE_FLAGS,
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
    const { result, expectation } = await check(token)
    const shown = readUnverified(token)
    const mismatch = shown && findMismatch(result.code, shown, expectation)
    const exitCode = result.ok
      ? EXIT.done
      : result.code === 'keys-unavailable'
        ? EXIT.undecided
        : EXIT.refused
    return {
      json: { ...result, verified: result.ok, ...shown, mismatch, notes },
      lines: [
        ...(shown ? [...showToken(shown, result.ok ? 'verified' : 'unverified'), ''] : []),
        ...notes.map((note) => `Note: ${note}`),
        describe(result),
        ...(mismatch ? showMismatch(mismatch) : []),
      ],
      exitCode,
    }
  },
}

type Check = (
  token: string,
) => Promise<{ result: AuthResult | ProofResult; expectation: Expectation }>

async function createCheck(
  invocation: Invocation,
  onEvent: (event: AuthEvent) => void,
): Promise<Check> {
  const { audience } = invocation.flags
  const clockToleranceSeconds = secondsFlag(invocation, 'clock-tolerance-seconds')
  const flagged = await providerFromFlags(invocation)
  const ruleFlag = Object.keys(RULE_FLAGS).find((name) => name in invocation.flags)
  const hasProviders = flagged !== undefined || readVariable(process.env, 'AUTH_PROVIDER') !== ''
  if (ruleFlag && (!hasProviders || 'proof' in invocation.flags)) {
    throw invalidOption(`--${ruleFlag} goes with a provider`)
  }
  if ('proof' in invocation.flags) {
    if (flagged) throw invalidOption('A proof is self-signed, so --proof takes no provider')
    const rules = { audience: requireFlag(invocation, 'audience'), clockToleranceSeconds }
    const verifyProof = createSignUpProofVerifier(rules)
    return async (token) => {
      const proof = verifyProof(token, undefined)
      const result = proof.ok ? { ok: true as const, id: proof.id } : proof
      return { result, expectation: { localFirst: { appId: rules.audience } } }
    }
  }
  if (audience === undefined && !hasProviders) {
    throw invalidOption(
      `verify needs --audience, --provider, --issuer or AUTH_PROVIDER (${ENV_FILE_HINT})`,
    )
  }
  const shared = { ...rulesFromFlags(invocation), ...(audience && { audience }) }
  return async (token) => {
    // If flags name a provider, --audience is that provider's, and self-signed tokens are refused.
    const isLocal = !hasProviders || (!flagged && isSelfSigned(readUnverified(token)))
    const expectation =
      isLocal && audience !== undefined
        ? { localFirst: { appId: audience } }
        : {
            providers: flagged ? [flagged] : presetsFromEnv(process.env, shared),
          }
    const auth = createAuthenticator({ ...expectation, clockToleranceSeconds, onEvent })
    const allow = ['local-first', 'external', 'anonymous', 'service'] as const
    return { result: await auth.verify(token, { allow }), expectation }
  }
}

function describe(result: AuthResult | ProofResult): string {
  if (!result.ok) return `Refused (${result.code}): ${result.error}`
  const source = 'authMode' in result ? [result.authMode, result.provider] : ['proof']
  return `Accepted (${source.filter(Boolean).join(', ')}): ${result.id}`
}
