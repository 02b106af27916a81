// Makes a failing run as short and plain as it can be, while it still fails in the same way.

export const PLAIN_STEP = { browser: 0, place: 0, person: 'alice', flag: false, number: 0 }
export const PLAIN_SETTING = { skew: 0, store: 'own', hasCookies: false, hasLocalData: false }

function without(object, field) {
  const rest = { ...object }
  delete rest[field]
  return rest
}

/** A field that is left out has its plain value. `fails(run)` tells whether a run still fails. */
export async function shrink(run, fails) {
  async function attempt(change) {
    const isKept = await fails({ ...run, ...change })
    if (isKept) run = { ...run, ...change }
    return isKept
  }

  for (const size of [32, 16, 8, 4, 2, 1, 1]) {
    for (let end = run.steps.length; end > 0; end -= size) {
      const start = Math.max(0, end - size)
      await attempt({ steps: run.steps.toSpliced(start, end - start) })
    }
  }
  for (const field in without(run.setting, 'provider'))
    await attempt({ setting: without(run.setting, field) })
  for (const index of run.steps.keys()) {
    const { action } = run.steps[index]
    if (await attempt({ steps: run.steps.with(index, { action }) })) continue
    for (const [field, value] of Object.entries(without(run.steps[index], 'action'))) {
      const steps = run.steps.with(index, without(run.steps[index], field))
      if (value === PLAIN_STEP[field]) run = { ...run, steps }
      else await attempt({ steps })
    }
  }
  return run
}
