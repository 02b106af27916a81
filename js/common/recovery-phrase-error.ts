/** Why a phrase or secret was refused. */
export type RecoveryPhraseErrorCode =
  'invalid-length' | 'invalid-word' | 'invalid-checksum' | 'invalid-secret'

/**
 * A phrase or secret that can't be converted. The message holds none of either.
 *
 * @example
 * if (error instanceof RecoveryPhraseError && error.code === 'invalid-word') {
 *   showHint(`Word ${error.position}: did you mean ${error.suggestions.join(' or ')}?`)
 * }
 */
export class RecoveryPhraseError extends Error {
  override readonly name = 'RecoveryPhraseError'
  readonly code: RecoveryPhraseErrorCode
  /** For `invalid-word`: the first wrong word's place in the phrase, counted from 1. */
  readonly position: number | undefined
  /** For `invalid-word`: the nearest list words, best first. Otherwise empty. */
  declare readonly suggestions: readonly string[]

  constructor(
    code: RecoveryPhraseErrorCode,
    message: string,
    wrongWord: { position?: number; suggestions?: readonly string[] } = {},
  ) {
    super(message)
    this.code = code
    this.position = wrongWord.position
    // A suggestion is most likely a word of the phrase, so loggers must not list it.
    Object.defineProperty(this, 'suggestions', { value: wrongWord.suggestions ?? [] })
  }
}
