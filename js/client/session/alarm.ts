import { startTimer } from '../timers.js'

/** A timer that can be set again, and that keeps no Node process alive. */
export function createAlarm(onRing: () => void) {
  let timer: ReturnType<typeof startTimer> | undefined
  function clear(): void {
    clearTimeout(timer)
    timer = undefined
  }
  return {
    clear,
    isSet: (): boolean => timer !== undefined,
    set(seconds: number): void {
      clear()
      timer = startTimer(seconds, () => {
        timer = undefined
        onRing()
      })
      ;(timer as { unref?(): void }).unref?.()
    },
  }
}
