// Draws runs of the model, and plays one. A run is a setting and a list of steps, as plain JSON.
import fc from 'fast-check'
import { ACTIONS } from './actions.mjs'
import { audit, PEOPLE } from './audit.mjs'
import { Model, STORAGE_FAULTS } from './model.mjs'
import { PLAIN_SETTING, PLAIN_STEP } from './shrink.mjs'

/** Missing `weight` times for each time that it is there. */
const sometimes = (weight, arbitrary) =>
  fc.oneof({ weight, arbitrary: fc.constant(undefined) }, arbitrary)

const step = fc.record({
  action: fc.constantFrom(
    ...Object.entries(ACTIONS).flatMap(([name, { weight }]) => Array(weight).fill(name)),
  ),
  // Most faults need several steps in one browser.
  browser: fc.constantFrom(0, 0, 0, 0, 0, 1, 1, 2),
  place: fc.constantFrom(0, 0, 1, 1, 2),
  person: fc.constantFrom(...PEOPLE),
  flag: fc.boolean(),
  number: fc.nat(3),
  // The order in which legs run before the next step. Without one, all of them do.
  picks: sometimes(1, fc.array(fc.nat(5), { maxLength: 12 })),
  interruption: sometimes(
    5,
    fc.record({
      kind: fc.constantFrom('close', 'freeze', 'crash'),
      after: fc.nat(7),
      hitsOtherTab: fc.constantFrom(false, false, true),
      losesRequests: fc.boolean(),
    }),
  ),
})
const steps = fc.array(step, { minLength: 10, maxLength: 70, size: 'max' })

const settingWith = (providers) =>
  fc.record({
    provider: fc.constantFrom(...providers),
    skew: fc.constantFrom(0, 90, -90, 7200, -7200),
    store: fc.constantFrom('own', 'default'),
    storageFault: sometimes(2, fc.constantFrom(...Object.keys(STORAGE_FAULTS))),
    hasCookies: fc.constantFrom(false, true, true),
    hasLocalData: fc.constantFrom(false, true, true, true),
  })

export const drawRuns = (providers, seed, numRuns) =>
  fc.sample(fc.record({ setting: settingWith(providers), steps }), {
    seed,
    numRuns,
    unbiased: true,
  })

/** Gives the error of a run that fails. `observers` are the model's `count` and `log`. */
export async function play({ setting, steps }, clock, observers) {
  clock.enable({ apis: ['Date', 'setTimeout'], now: 1_790_000_000_000 })
  const model = new Model({ ...PLAIN_SETTING, ...setting }, clock, observers)
  try {
    for (const step of steps) await model.run({ ...PLAIN_STEP, ...step })
    await audit(model)
    return undefined
  } catch (error) {
    return error
  } finally {
    await model.close()
    clock.reset()
  }
}
