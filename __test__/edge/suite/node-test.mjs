// As much of node:test as the shared test files use.
export const tests = []

export function test(name, ...rest) {
  tests.push({ name, run: rest.at(-1), skip: rest.length > 1 && rest[0].skip })
}

export function after() {}

function spy(implementation) {
  const calls = []
  const mock = { calls, callCount: () => calls.length }
  return Object.assign((...args) => (calls.push({ arguments: args }), implementation(...args)), {
    mock,
  })
}

/** Gives the failure as text, if there is one. */
export async function runTest({ run }) {
  const endings = []
  const method = (holder, name, implementation) => {
    const original = holder[name]
    endings.push(() => (holder[name] = original))
    return (holder[name] = spy(implementation))
  }
  try {
    await run({ after: (end) => endings.push(end), mock: { fn: spy, method } })
  } catch (error) {
    return `${error}\n${error?.stack}`
  } finally {
    for (const end of endings.reverse()) await end()
  }
}
