export const isEdge: boolean = true

export const afterIo = (callback: () => void): void => callback()

export const unref: (timer: ReturnType<typeof setTimeout>) => void = () => {}

export const nodeModule: typeof process.getBuiltinModule = (name: string): never => {
  const message = `This needs ${name}, which local-first-identity doesn't use on an edge runtime`
  throw Object.assign(new Error(message), { code: 'unsupported-runtime' })
}

/** Next.js has it, and a Worker with Node compatibility. */
export const environment = (): Record<string, string | undefined> | undefined =>
  globalThis.process?.env

const realSetTimeout = setTimeout

export const realPause = (ms: number): Promise<void> =>
  new Promise((resolve) => realSetTimeout(resolve, ms))
