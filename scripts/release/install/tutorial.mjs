import { run } from '../../run.mjs'

/** @param {import('../pack.mjs').Packed} packed */
export function checkTutorial({ tarball }) {
  const args = ['--test', '--test-reporter=spec', '__test__/manual/tutorial.mjs']
  run(process.execPath, args, { env: { ...process.env, TARBALL: tarball } })
}
