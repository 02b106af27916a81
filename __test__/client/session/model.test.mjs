// Seeded runs of the model in model/. MODEL_SEED and MODEL_RUNS choose other runs, or more of them.
// A failure prints its shortest form. Given that as MODEL_REPLAY, this file prints all that happens in it.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { KNOWN_RUNS } from './model/known-runs.mjs'
import { drawRuns, play } from './model/runs.mjs'
import { shrink } from './model/shrink.mjs'
import { SDKS } from './tabs.mjs'

const { MODEL_SEED = 1, MODEL_RUNS, MODEL_REPLAY } = process.env

// prettier-ignore
const ALWAYS_REACHED = [
  'merged', 'revoked', 'session-ended', 'linking', 'would-merge', 'declined', 'onMerge',
  'onLeave: signed-out', 'onLeave: replaced', 'onLeave: closed', 'watched token', 'watched null',
  'cookie: local-first', 'cookie: external', 'interrupted: crash', 'interrupted: close',
  'interrupted: freeze', 'lost link reply',
]

/** `alsoReached` names what only these providers lead to. */
async function runModel(t, { providers, runs, alsoReached }) {
  const { timers } = t.mock
  if (MODEL_REPLAY) {
    const run = JSON.parse(MODEL_REPLAY)
    if (!providers.includes(run.setting.provider)) return t.skip('the replay has another provider')
    return assert.ifError(await play(run, timers, { log: console.log }))
  }

  const tally = {}
  const count = (name) => void (tally[name] = (tally[name] ?? 0) + 1)
  const drawn = drawRuns(providers, Number(MODEL_SEED), Number(MODEL_RUNS ?? runs))
  const known = KNOWN_RUNS.filter(({ setting }) => providers.includes(setting.provider))
  for (const run of [...known, ...drawn]) {
    const error = await play(run, timers, { count })
    if (!error) continue
    const fails = async (other) => (await play(other, timers))?.message === error.message
    const replay = `MODEL_REPLAY='${JSON.stringify(await shrink(run, fails))}'`
    const name = drawn.includes(run) ? `Run ${drawn.indexOf(run) + 1}` : 'A known run'
    throw new Error(`${name}: ${error.message}\n${replay}`, { cause: error })
  }
  t.diagnostic(JSON.stringify(tally))
  const missed = [...ALWAYS_REACHED, ...alsoReached].filter((name) => !tally[name])
  assert.deepEqual(missed, [], 'the runs reach each of these')
}

test('the session keeps its rules with each kind of SDK', (t) =>
  runModel(t, {
    providers: Object.keys(SDKS),
    runs: 40,
    // prettier-ignore
    alsoReached: [
      'kept', 'unchanged', 'failed merge', 'lost sign-out reply', 'forced refresh',
      'write refused: user-changed', 'leaving refused: secret-exists', 'question left open',
      'write refused: session-ended', 'no room for a guest',
    ],
  }))

test('the session keeps its rules with BetterAuth', (t) =>
  runModel(t, { providers: ['betterAuth'], runs: 12, alsoReached: ['other session revoked'] }))
