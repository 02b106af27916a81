import { fileURLToPath } from 'node:url'

/**
 * @typedef {object} Outcome
 * @property {string} name
 * @property {string} file the one that defines the test
 * @property {boolean} isSkipped also where only one of its subtests is
 */

/**
 * A reporter for `node --test` that prints each `Outcome` as a line of JSON. A subtest can't be
 * run without its parent, so it counts as part of that.
 * @param {AsyncIterable<import('node:test/reporters').TestEvent>} events
 */
export default async function* skipReporter(events) {
  /** @type {(Outcome & { nesting: number })[]} */
  const outcomes = []
  for await (const event of events) {
    if (event.type !== 'test:pass') continue
    const { name, nesting, skip, details, file = 'an unknown file' } = event.data
    // A test ends after all that it holds.
    const held = outcomes.splice(outcomes.findLastIndex((each) => each.nesting <= nesting) + 1)
    const isSuite = details.type === 'suite'
    if (isSuite) outcomes.push(...held.map((each) => ({ ...each, nesting })))
    const isSkipped = Boolean(skip) || (!isSuite && held.some((each) => each.isSkipped))
    const path = file.startsWith('file:') ? fileURLToPath(file) : file
    outcomes.push({ name, nesting, file: path, isSkipped })
  }
  for (const outcome of outcomes) yield `${JSON.stringify(outcome)}\n`
}
