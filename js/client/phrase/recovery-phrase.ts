// The only file that imports the word list, so a bundler drops both when no phrase is used.
import { wordlist } from './libraries.js'
import { kindOf } from '../../common/options.js'
import { RecoveryPhraseError } from '../../common/recovery-phrase-error.js'
import { readSecret, type Secret } from '../local-first/secret.js'
import { MAX_PASTED_LENGTH, toBase64url } from '../text.js'
import { fromIndices, toIndices } from './bip39.js'
import { wordsInOrder } from './pasted.js'
import { nearest, UNIQUE_PREFIX } from './suggest.js'

/**
 * A secret as 24 English BIP-39 words, and back. Both throw `RecoveryPhraseError`.
 *
 * @example
 * showOnce(RecoveryPhrase.fromSecret(secret))
 * await session.restore(RecoveryPhrase.toSecret(textarea.value), { discardSecret: true })
 */
export const RecoveryPhrase = /* @__PURE__ */ Object.freeze({
  /** The 24 words, in lower case with single spaces. */
  fromSecret(secret: Secret): string {
    try {
      return toIndices(readSecret(secret))
        .map((index) => wordlist[index])
        .join(' ')
    } catch (error) {
      throw new RecoveryPhraseError('invalid-secret', (error as Error).message)
    }
  },

  /** Takes any letter case, separators and quotes, a numbered list, and words cut to four letters. */
  toSecret(phrase: string): string {
    const secret = fromIndices(wordsInOrder(checkPhrase(phrase)).map(findWord))
    if (secret) return toBase64url(secret)
    const message = 'The checksum fails: some words are mistyped or misplaced'
    throw new RecoveryPhraseError('invalid-checksum', message)
  },
})

function checkPhrase(phrase: unknown): string {
  if (typeof phrase === 'string' && phrase.length <= MAX_PASTED_LENGTH) return phrase
  const message =
    typeof phrase === 'string'
      ? 'The text is far longer than 24 words'
      : `A recovery phrase is a string of 24 words, not ${kindOf(phrase)}`
  throw new RecoveryPhraseError('invalid-length', message)
}

/** The place in the list of a word that is typed in full, or by its first four letters. */
function findWord(typed: string, index: number): number {
  const found = wordlist.findIndex(
    (word) => word === typed || word.slice(0, UNIQUE_PREFIX) === typed,
  )
  if (found >= 0) return found
  const position = index + 1
  const message = `Word ${position} is not in the BIP-39 English wordlist`
  const suggestions = nearest(typed, wordlist)
  throw new RecoveryPhraseError('invalid-word', message, { position, suggestions })
}
