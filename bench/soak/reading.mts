export interface Reading {
  what: string
  figure: number
  unit: string
  bound: number
}

/** Resident memory in MB, after a collection. */
export function residentMegabytes(): number {
  if (!globalThis.gc) throw new Error('Start Node with --expose-gc')
  globalThis.gc()
  return process.memoryUsage.rss() / 1e6
}
