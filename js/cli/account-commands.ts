import {
  deriveAccountId,
  deriveUserId,
  generateSecret,
  getPublicKeyBase64url,
  mintLocalFirstToken,
  RecoveryPhrase,
} from '../index.js'
import { requireFlag, secondsFlag } from './arguments.js'
import type { Command, Outcome } from './command.js'
import { fileFlag, readInput } from './input.js'

const showSecret = (secret: string): Outcome => ({
  json: { secret, id: deriveUserId(secret) },
  lines: [secret],
})

export const secret: Command = {
  summary: 'Make a new secret, which is a new guest',
  flags: {},
  run: () => showSecret(generateSecret()),
}

export const id: Command = {
  summary: "Print a secret's user id",
  flags: {
    ...fileFlag('secret'),
    'app-id': { value: 'ID', help: 'Also print the Jazz account id in this app' },
  },
  async run(invocation) {
    const text = await readInput(invocation, 'secret')
    const userId = deriveUserId(text)
    const appId = invocation.flags['app-id']
    const accountId = appId && deriveAccountId(userId, appId)
    return {
      json: { id: userId, publicKey: getPublicKeyBase64url(text), accountId },
      lines: accountId ? [userId, accountId] : [userId],
    }
  },
}

export const phrase: Command = {
  summary: "Print a secret's recovery phrase",
  flags: fileFlag('secret'),
  async run(invocation) {
    const words = RecoveryPhrase.fromSecret(await readInput(invocation, 'secret'))
    return { json: { phrase: words }, lines: [words] }
  },
}

export const restore: Command = {
  summary: 'Print the secret of a recovery phrase',
  flags: fileFlag('phrase'),
  run: async (invocation) =>
    showSecret(RecoveryPhrase.toSecret(await readInput(invocation, 'phrase'))),
}

export const mint: Command = {
  summary: 'Sign a token or a sign-up proof with a secret',
  flags: {
    audience: { value: 'NAME', help: 'Required: the app id, or the name of the sign-up flow' },
    'ttl-seconds': { value: 'N', help: 'How long it lives (default 300)' },
    ...fileFlag('secret'),
  },
  async run(invocation) {
    const audience = requireFlag(invocation, 'audience')
    const ttlSeconds = secondsFlag(invocation, 'ttl-seconds') ?? 300
    const text = await readInput(invocation, 'secret')
    const token = mintLocalFirstToken(text, audience, ttlSeconds)
    return { json: { token, id: deriveUserId(text) }, lines: [token] }
  },
}
