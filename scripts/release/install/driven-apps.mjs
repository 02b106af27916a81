// Apps that a test file installs the tarball into, starts, and drives in Chromium.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { root } from '../../run.mjs'

/** @type {(file: string) => (packed: import('../pack.mjs').Packed) => Promise<void>} */
const drivenBy =
  (file) =>
  async ({ tarball }) => {
    const args = ['--test', '--test-reporter=spec', file]
    const env = { ...process.env, TARBALL: tarball }
    const [status] = await once(
      spawn(process.execPath, args, { cwd: root, env, stdio: 'inherit' }),
      'exit',
    )
    if (status !== 0) throw new Error(`${file} failed`)
  }

export const checkTutorial = drivenBy('__test__/manual/tutorial.mjs')
export const checkShop = drivenBy('__test__/package/next-shop.mjs')
