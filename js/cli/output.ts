// Control characters, and the invisible ones that reorder or hide text.
const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu

const escape = (character: string): string =>
  character.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)

/** All output passes here, so no token can steer the terminal. The escapes are valid in JSON. */
export function print(stream: NodeJS.WriteStream, lines: readonly string[]): void {
  stream.write(lines.map((line) => `${line.replace(UNPRINTABLE, escape)}\n`).join(''))
}

/** Two columns, indented. */
export function table(rows: readonly (readonly [label: string, text: string])[]): string[] {
  const width = Math.min(28, Math.max(...rows.map(([label]) => label.length)))
  return rows.map(([label, text]) => `  ${label.padEnd(width)}  ${text}`)
}
