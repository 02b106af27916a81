// Finds the words of a phrase in text as people paste it. Mirrors src/phrase/pasted.rs.
import { RecoveryPhraseError } from '../../common/recovery-phrase-error.js'
import { trimEnd, trimStart } from '../text.js'

const WORD_COUNT = 24
// Accents, the invisible characters that sit inside words, and the zeros of UTF-16 read as UTF-8.
const IGNORED = /\p{M}|\0|\u00ad|\u200c|\u200d|\u2060/gu
const SEPARATOR = /[^\p{Alphabetic}\p{N}]/u
// Where the addon's numbers stop growing.
const MAX_NUMBER = 2 ** 64

/** The 24 words in lower case, ordered by their numbers if they have any. */
export function wordsInOrder(phrase: string): string[] {
  const { words, numbers } = split(phrase.normalize('NFKD').replace(IGNORED, '').toLowerCase())
  if (words.length !== WORD_COUNT) {
    const message = `Expected ${WORD_COUNT} words, but got ${words.length}`
    throw new RecoveryPhraseError('invalid-length', message)
  }
  const sorted = [...numbers].sort((a, b) => a - b)
  // Covers no numbers, numbered lines, and Markdown's "1. 1. 1.".
  if (sorted.every((number, index) => number === numbers[index])) return words

  const countsFrom = (first: number) => sorted.every((number, index) => number === first + index)
  if (numbers.length !== WORD_COUNT || !(countsFrom(1) || countsFrom(0))) {
    const message = `The numbering is out of order and does not run from 1 to ${WORD_COUNT}`
    throw new RecoveryPhraseError('invalid-length', message)
  }
  return sorted.map((number) => words[numbers.indexOf(number)]!)
}

/**
 * Digits at either end of a word are a number ("1abandon", "1.abandon2.ability").
 * Inside one they are a typo, and stay there to be reported as a wrong word.
 */
function split(folded: string): { words: string[]; numbers: number[] } {
  const words: string[] = []
  const numbers: number[] = []
  for (const run of folded.split(SEPARATOR)) {
    const rest = trimStart(run, /\d/)
    const word = trimEnd(rest, /\d/)
    for (const digits of [run.slice(0, run.length - rest.length), rest.slice(word.length)]) {
      if (digits !== '') numbers.push(Math.min(Number(digits), MAX_NUMBER))
    }
    if (word !== '') words.push(word)
  }
  return { words, numbers }
}
