import { createHash } from 'node:crypto'

/** The same seed gives the same values, so a failing case can be run again. */
export function seededRandom(seed) {
  let draws = 0
  const bytes = (length) =>
    createHash('shake256', { outputLength: length }).update(`${seed}:${draws++}`).digest()
  const below = (bound) => bytes(4).readUInt32LE() % bound
  const pick = (items) => items[below(items.length)]
  return { bytes, below, pick }
}
