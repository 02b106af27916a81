import { createReadStream } from 'node:fs'
import { invalidOption } from '../common/options.js'
import { decodeText } from '../server/keys/decode-text.js'
import { tidy } from '../common/settings.js'
import type { Flag, Invocation } from './command.js'

const MAX_INPUT_BYTES = 1024 * 1024

export const fileFlag = (what: string): Record<string, Flag> => ({
  file: { value: 'PATH', help: `Read the ${what} from this file, not from standard input` },
})

/** From `--file` or standard input, without a byte-order mark, outer spaces and quotes. */
export async function readInput({ flags }: Invocation, what: string): Promise<string> {
  const path = flags.file === '-' ? undefined : flags.file
  if (path === undefined && process.stdin.isTTY) {
    const endOfInput = process.platform === 'win32' ? 'Ctrl-Z and Enter' : 'Ctrl-D'
    process.stderr.write(`Paste the ${what}, then press Enter and ${endOfInput}:\n`)
  }
  return tidy(decodeText(await readBytes(path, what)))
}

/** Also as it is copied from a request, or wrapped by a terminal. */
export async function readToken(invocation: Invocation): Promise<string> {
  const { words, flags } = invocation
  if (words.length > 0 && flags.file) throw invalidOption('Give a token or --file, not both')
  const pasted = words.length > 0 ? tidy(words.join(' ')) : await readInput(invocation, 'token')
  const credential = tidy(pasted.replace(/^authorization:/i, ''))
  const lines = tidy(credential.replace(/^bearer\s/i, '')).split('\n')
  return lines.map((line) => line.trim()).join('')
}

export async function readBytes(path: string | undefined, what: string): Promise<Buffer> {
  const chunks: Buffer[] = []
  let size = 0
  try {
    for await (const chunk of path === undefined ? process.stdin : createReadStream(path)) {
      chunks.push(chunk)
      size += chunk.length
      if (size > MAX_INPUT_BYTES) break
    }
  } catch (error) {
    // Without the path, which may be the secret itself.
    throw invalidOption(`Could not read the ${what}: ${(error as NodeJS.ErrnoException).code}`)
  }
  if (size > MAX_INPUT_BYTES) throw invalidOption(`The ${what} is larger than 1 MiB`)
  return Buffer.concat(chunks)
}
