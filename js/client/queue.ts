/** For work that nobody awaits. Its failure is in the snapshot already. */
export const ignore = (): void => {}

/** Gives a function that runs steps one at a time, in the order of the calls. */
export function createQueue(): <T>(step: () => Promise<T>) => Promise<T> {
  let last: Promise<unknown> = Promise.resolve()
  return (step) => {
    const result = last.then(step)
    last = result.catch(ignore)
    return result
  }
}
