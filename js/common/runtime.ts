// What differs between Node and an edge runtime. The edge build takes each `.edge.ts` file in
// place of its namesake.

/**
 * On an edge runtime, a request's timers and fetches end with it, so no other request may rely on
 * them.
 */
export const isEdge: boolean = false

/** Runs `callback` once the sockets that are ready have been read. */
export const afterIo = (callback: () => void): void => void setImmediate(callback)

/** Lets the process end while this timer is set. */
export const unref = (timer: ReturnType<typeof setTimeout>): void => void timer.unref()

export const nodeModule: typeof process.getBuiltinModule = (name: string) =>
  process.getBuiltinModule(name) as never

export const environment = (): Record<string, string | undefined> | undefined => process.env

// Taken at load, so that the fake timers of an app's tests hold nothing back.
const realTimers = { ...process.getBuiltinModule('node:timers') }

/** Waits in real time. */
export const realPause = (ms: number): Promise<void> =>
  new Promise((resolve) => realTimers.setTimeout(resolve, ms))
