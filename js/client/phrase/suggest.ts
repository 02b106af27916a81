// Mirrors src/phrase/suggest.rs, which gives the reason for each limit.
import { utf8ToBytes } from '../bytes.js'

const MAX_EDITS = 2
const MAX_SUGGESTIONS = 5
export const UNIQUE_PREFIX = 4
const MAX_TYPO_BYTES = 16

/** The list words nearest to a typo, best first. Ties keep the list's order. */
export function nearest(typo: string, wordlist: readonly string[]): string[] {
  if (utf8ToBytes(typo).length > MAX_TYPO_BYTES) return []
  return wordlist
    .map((word, index) => ({ word, index, distance: distance(typo, word) }))
    .filter(({ distance }) => distance !== Infinity)
    .sort((a, b) => a.distance - b.distance || a.index - b.index)
    .slice(0, MAX_SUGGESTIONS)
    .map(({ word }) => word)
}

function distance(typo: string, word: string): number {
  if (typo.length >= UNIQUE_PREFIX && word.startsWith(typo)) return 0
  const edits = countEdits([...typo], word)
  const startsAlike = word.length >= UNIQUE_PREFIX && typo.startsWith(word.slice(0, UNIQUE_PREFIX))
  return edits <= MAX_EDITS || startsAlike ? edits : Infinity
}

/** Optimal string alignment: adding, dropping or changing a letter, or swapping two, is one edit. */
function countEdits(typo: string[], word: string): number {
  let twoAbove: number[] = []
  let above = Array.from({ length: word.length + 1 }, (_, column) => column)
  typo.forEach((letter, i) => {
    const row = [i + 1]
    for (let j = 0; j < word.length; j++) {
      const changed = above[j]! + (letter === word[j] ? 0 : 1)
      const isSwap = letter === word[j - 1] && typo[i - 1] === word[j]
      const swapped = isSwap ? twoAbove[j - 1]! + 1 : Infinity
      row.push(Math.min(row[j]! + 1, above[j + 1]! + 1, changed, swapped))
    }
    twoAbove = above
    above = row
  })
  return above[word.length]!
}
