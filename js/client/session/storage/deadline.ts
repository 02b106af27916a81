import { clientError } from '../../error.js'
import { createAlarm } from '../alarm.js'

const FIRST_DEADLINE_SECONDS = 10

/**
 * Gives the methods of an app's `store` or `storage` a deadline. Once a call has missed it, all
 * others fail at once, until that call has ended and `onRecovered` is told.
 */
export function withDeadline<Target extends object>(
  name: string,
  target: Target,
  methods: readonly string[],
  onRecovered: () => void,
): Target {
  let seconds = FIRST_DEADLINE_SECONDS
  let timedOut: Error | undefined

  const call = (method: string, values: unknown[]) =>
    new Promise((resolve, reject) => {
      if (timedOut) throw timedOut
      const answer: unknown = Object(target)[method](...values)
      const deadline = createAlarm(() => {
        timedOut = clientError('timed-out', `The ${name} did not answer within ${seconds} s`)
        reject(timedOut)
      })
      deadline.set(seconds)
      void Promise.resolve(answer)
        .then(resolve, reject)
        .finally(() => {
          if (deadline.isSet()) return deadline.clear()
          // It is slow rather than broken, as when it asks the user to unlock a keychain.
          seconds *= 2
          timedOut = undefined
          onRecovered()
        })
    })

  return Object.fromEntries(
    methods.map((method) => [method, (...values: unknown[]) => call(method, values)]),
  ) as Target
}
