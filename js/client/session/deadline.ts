import { clientError } from '../error.js'

/** Rejects with `timed-out` unless `work` settles in time. */
export function within<T>(
  seconds: number,
  who: string,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController()
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      reject(clientError('timed-out', `${who} did not answer within ${seconds} s`))
      controller.abort()
    }, seconds * 1000)
    const run = async () => work(controller.signal)
    void run()
      .then(resolve, reject)
      .finally(() => clearTimeout(timer))
  })
}
