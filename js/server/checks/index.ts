// Decides where Node checks a signature: at once if the check is quick and alone, or else on the
// thread pool.
import { addon, type PendingCheck } from '../../addon/binding.js'
import { afterIo, Crowd } from './crowd.js'
import { Lane, type Waiting } from './lane.js'

/** Less work than this costs more to send to another thread than to do. */
const WORTH_SENDING_MICROS = 100
/** The pool also serves password hashes and files. A quick check doesn't wait longer behind them. */
const PATIENCE_MS = 20

// When its lane is full, a quick check runs at once, which slows new requests down. A slow one is
// refused.
const quick = new Lane({ maxChecks: 1024, maxCharacters: 4 * 1024 * 1024 })
const slow = new Lane({ maxChecks: 10_000, maxCharacters: 16 * 1024 * 1024 })
const crowd = new Crowd()

let limits: { tasks: number; slowTasks: number } | undefined
let isDispatchDue = false
let isPoolJammed = false

function countThreads(): number {
  try {
    return Number.parseInt(process.env.UV_THREADPOOL_SIZE ?? '4') || 1
  } catch {
    // Deno may forbid reading the environment.
    return 4
  }
}

/** One thread always stays free for files and DNS, and slow checks leave a core to the event loop. */
function readLimits(): NonNullable<typeof limits> {
  const threads = countThreads()
  const cores = process.getBuiltinModule('node:os').availableParallelism()
  // One more than there are cores, so that none idles while the event loop takes a batch's answers.
  const tasks = cores === 1 ? 1 : Math.max(1, Math.min(cores + 1, threads - 1))
  return { tasks, slowTasks: Math.max(1, Math.min(cores, tasks) - 1) }
}

/** Whether a quick check that comes now should run at once. */
export function checksAtOnce(): boolean {
  if (isPoolJammed || limits?.tasks === 1) return true
  return quick.isIdle && crowd.arrivesAlone()
}

/** Gives the verdict as JSON, or nothing if too many slow checks are waiting. */
export const finishCheck: (
  check: PendingCheck,
  tokenLength: number,
  reportKey: (message: string) => void,
) => Promise<string | undefined> = (check, tokenLength) =>
  new Promise((resolve, reject) => {
    const lane = addon.isSlowCheck(check) ? slow : quick
    if (
      !lane.add({
        check,
        micros: addon.checkMicros(check),
        characters: tokenLength,
        resolve,
        reject,
      })
    ) {
      if (lane === quick) return resolve(addon.proveHere(check) ?? undefined)
      addon.discardCheck(check)
      return resolve(undefined)
    }
    if (lane.hasFullBatch) send()
    dispatchSoon()
  })

/** Calls back when the requests of this turn of the event loop have all got past their quick checks. */
export function afterThisTurnsChecks(callback: () => void): void {
  // Node reads every socket that is ready before it runs an immediate.
  afterIo(() => quick.watch(() => afterIo(callback)) || callback())
}

function dispatchSoon(): void {
  if (isDispatchDue) return
  isDispatchDue = true
  afterIo(() => {
    isDispatchDue = false
    if (quick.tasks === 0 && quick.micros < WORTH_SENDING_MICROS) proveWaitingHere()
    send()
  })
}

function send(): void {
  const { tasks, slowTasks } = (limits ??= readLimits())
  if (tasks === 1) proveWaitingHere()
  const hasRoom = (): boolean => quick.tasks + slow.tasks < tasks
  while (slow.hasWaiting && slow.tasks < slowTasks && hasRoom()) void runTask(slow)
  while (quick.hasWaiting && hasRoom()) void runTask(quick)
}

async function runTask(lane: Lane): Promise<void> {
  const batch = lane.takeBatch()
  let uncounted = batch.length
  function takeBack(): void {
    isPoolJammed = true
    proveHere(batch)
    lane.countAnswered(uncounted)
    uncounted = 0
    proveWaitingHere()
  }
  const timer = lane === quick ? setTimeout(takeBack, PATIENCE_MS) : undefined
  lane.tasks++
  try {
    const verdicts = await addon.proveOnPool(batch.map(({ check }) => check))
    verdicts.forEach((verdict, place) => verdict && batch[place]?.resolve(verdict))
  } catch (error) {
    for (const { check, reject } of batch) {
      addon.discardCheck(check)
      reject(error)
    }
  }
  clearTimeout(timer)
  lane.tasks--
  lane.countAnswered(uncounted)
  if (lane === quick) isPoolJammed = false
  send()
}

function proveWaitingHere(): void {
  const checks = quick.takeAll()
  proveHere(checks)
  quick.countAnswered(checks.length)
}

function proveHere(checks: Waiting[]): void {
  for (const { check, resolve, reject } of checks) {
    try {
      const verdict = addon.proveHere(check)
      if (verdict) resolve(verdict)
    } catch (error) {
      reject(error)
    }
  }
}
