// Reads a token for display only. It is lenient, so that a refused token can still be shown.
import { isTokenText } from '../addon/arguments.js'
import { isRecord, systemClock } from '../common/options.js'
import { table } from './output.js'

export interface UnverifiedToken {
  header: Record<string, unknown>
  claims: Record<string, unknown>
  /** `iat`, `nbf` and `exp` in words. */
  times: Record<string, string>
}

const UNITS = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
] as const

export function readUnverified(token: string): UnverifiedToken | undefined {
  if (!isTokenText(token)) return undefined
  const [header, claims] = token.split('.', 2).map(decodeObject)
  if (!header || !claims) return undefined
  const times = ['iat', 'nbf', 'exp'].flatMap((name) => {
    const time = claims[name]
    return typeof time === 'number' ? [[name, inWords(time)]] : []
  })
  return { header, claims, times: Object.fromEntries(times) }
}

export const isSelfSigned = (token: UnverifiedToken | undefined): boolean =>
  typeof token?.claims.iss === 'string' && token.claims.iss.startsWith('urn:jazz:')

export function showToken({ header, claims, times }: UnverifiedToken, label: string): string[] {
  const show = (members: object, notes: Record<string, string> = {}): string[] =>
    table(
      Object.entries(members).map(([name, value]) => {
        const note = Object.hasOwn(notes, name) ? `  (${notes[name]})` : ''
        return [name, JSON.stringify(value) + note]
      }),
    )
  return [`Header (${label})`, ...show(header), `Claims (${label})`, ...show(claims, times)]
}

function decodeObject(part: string): Record<string, unknown> | undefined {
  try {
    // With a reviver, nesting too deep to print overflows the stack here, where it is caught.
    const value: unknown = JSON.parse(Buffer.from(part, 'base64url').toString(), (_, same) => same)
    return isRecord(value) ? value : undefined
  } catch {
    return undefined
  }
}

function inWords(time: number): string {
  const date = new Date(time * 1000)
  if (!(date.getUTCFullYear() < 5000)) return 'not a plausible date; is it in milliseconds?'
  const offset = time - systemClock()
  const [unit, size] = UNITS.find(([, seconds]) => Math.abs(offset) >= 2 * seconds) ?? ['second', 1]
  const distance = new Intl.RelativeTimeFormat('en').format(Math.round(offset / size), unit)
  return `${date.toISOString().replace(/T(.*)\..*/, ' $1 UTC')}, ${distance}`
}
