import { performance } from 'node:perf_hooks'

/** One line of the report. `ratio` is how many times as fast as `against` we are. */
export interface Comparison {
  work: string
  unit: string
  figures: Record<string, number>
  against: string
  ratio: number
  target: number
  /** Set where `against` names a fixed limit and no peer. */
  isLimit?: true
}

/** Handles one input, and throws if it is refused. */
export type Contender = (input: string) => unknown

export const OURS = 'local-first-identity'

export const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value) / values.length

/** A new string that V8 has not hashed or interned, as an HTTP server hands them out. */
export const fresh = (text: string): string => Buffer.from(text, 'latin1').toString('latin1')

/**
 * The mean of each contender's samples, which unlike a median includes garbage collection. They take
 * short turns, and the order rotates, so that a change in the machine's speed meets them all alike.
 * The first fifth of the rounds is warm-up.
 */
export async function interleave<Subject>(
  subjects: Record<string, Subject>,
  rounds: number,
  sample: (subject: Subject, round: number) => number | Promise<number>,
): Promise<Record<string, number>> {
  const entries = Object.entries(subjects).map(([name, subject]) => ({
    name,
    subject,
    samples: [] as number[],
  }))
  for (let round = 0; round < rounds; round++) {
    const first = round % entries.length
    for (const { subject, samples } of [...entries.slice(first), ...entries.slice(0, first)]) {
      const value = await sample(subject, round)
      if (round >= rounds / 5) samples.push(value)
    }
  }
  return Object.fromEntries(entries.map(({ name, samples }) => [name, mean(samples)]))
}

/** The next `size` inputs of a cycle through `pool`, freshly made. */
export function batchOf(pool: readonly string[], round: number, size: number): string[] {
  return Array.from({ length: size }, (_, at) => fresh(pool[(round * size + at) % pool.length]!))
}

/** Microseconds for each input. Only a contender that returns a promise pays for an `await`. */
export async function timeBatch(run: Contender, inputs: readonly string[]): Promise<number> {
  const start = performance.now()
  for (const input of inputs) {
    let result = run(input)
    if (result instanceof Promise) result = await result
    if ((result as { ok?: boolean }).ok === false) throw new Error('A good input was refused')
  }
  return ((performance.now() - start) * 1000) / inputs.length
}

/** Microseconds for each input, with this many under way at all times. */
export async function timeInFlight(
  run: Contender,
  inputs: readonly string[],
  inFlight: number,
): Promise<number> {
  const share = inputs.length / inFlight
  const lanes = Array.from({ length: inFlight }, (_, at) =>
    inputs.slice(at * share, (at + 1) * share),
  )
  const start = performance.now()
  await Promise.all(lanes.map((lane) => timeBatch(run, lane)))
  return ((performance.now() - start) * 1000) / inputs.length
}

export function race(
  contenders: Record<string, Contender>,
  pool: readonly string[],
  batchSize = 100,
): Promise<Record<string, number>> {
  return interleave(contenders, 250, (run, round) =>
    timeBatch(run, batchOf(pool, round, batchSize)),
  )
}

/** Against the named peer, or else the fastest. Figures are times, so less is better. */
export function compare(
  work: string,
  figures: Record<string, number>,
  target: number,
  { against = fastestPeer(figures), unit = 'µs' } = {},
): Comparison {
  return { work, unit, figures, against, ratio: figures[against]! / figures[OURS]!, target }
}

function fastestPeer(figures: Record<string, number>): string {
  const peers = Object.entries(figures).filter(([name]) => !name.startsWith(OURS))
  return peers.reduce((best, peer) => (peer[1] < best[1] ? peer : best))[0]
}
