/** Gives nothing if `work` throws, as browsers do where the user or a sandbox blocks storage. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work()
  } catch {
    return undefined
  }
}
