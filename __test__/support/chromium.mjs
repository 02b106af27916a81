// Real Chromium, with no way to reach any host but this one. The tests and the benchmark use it.
import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'

export const CHROMIUM_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.0.0.1',
]

/**
 * The first program on PATH that has one of these names.
 *
 * @param {string[]} names
 */
export const findOnPath = (names) =>
  (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => names.map((name) => join(folder, name)))
    .find((path) => existsSync(path))

export const chromiumPath =
  process.env.CHROMIUM_PATH ?? findOnPath(['chromium', 'chromium-browser'])

export function launchChromium() {
  if (!chromiumPath) throw new Error('There is no chromium on PATH or in CHROMIUM_PATH')
  return chromium.launch({ executablePath: chromiumPath, args: CHROMIUM_FLAGS })
}
