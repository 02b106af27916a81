import { checkSecret, MAX_PASTED_LENGTH } from '../addon/arguments.js'
import { addon } from '../addon/binding.js'
import { kindOf } from '../common/options.js'
import { RecoveryPhraseError } from '../common/recovery-phrase-error.js'
import type { Secret } from './identity.js'

/**
 * A secret as 24 English BIP-39 words, and back. Both throw `RecoveryPhraseError`.
 *
 * @example
 * const phrase = RecoveryPhrase.fromSecret(secret)
 * RecoveryPhrase.toSecret(phrase) === secret
 */
export const RecoveryPhrase = Object.freeze({
  /** The 24 words, in lower case with single spaces. */
  fromSecret(secret: Secret): string {
    try {
      return addon.phraseFromSecret(checkSecret(secret))
    } catch (error) {
      throw new RecoveryPhraseError('invalid-secret', (error as Error).message)
    }
  },

  /** Takes any letter case, separators and quotes, and a numbered list in any order. */
  toSecret(phrase: string): string {
    if (typeof phrase !== 'string') {
      const message = `A recovery phrase is a string of 24 words, not ${kindOf(phrase)}`
      throw new RecoveryPhraseError('invalid-length', message)
    }
    if (phrase.length > MAX_PASTED_LENGTH) {
      throw new RecoveryPhraseError('invalid-length', 'The text is far longer than 24 words')
    }
    const secret = addon.phraseToSecret(phrase)
    if (typeof secret === 'string') return secret
    throw new RecoveryPhraseError(secret.code, secret.message, secret)
  },
})
