import assert from 'node:assert/strict'
import { root } from '../../run.mjs'
import { ENTRIES_WITHOUT_PEERS, useInstalled } from '../entry-points.mjs'
import { NPM_VERSIONS, npmEnvironment, npmInstall } from '../installers.mjs'
import { lintTarball } from '../lint-tarball.mjs'
import { packFolder } from '../pack.mjs'
import { createApp, scratchFolder } from '../scratch.mjs'
import { BINARY } from '../targets.mjs'

/** @param {import('../pack.mjs').Packed} packed */
export function checkPack(packed) {
  lintTarball(packed, [BINARY])
  for (const version of NPM_VERSIONS) {
    const env = npmEnvironment(version)
    const { tarball, files } = packFolder(root, scratchFolder(), env)
    assert.deepEqual(files.toSorted(), packed.files.toSorted())

    const app = createApp()
    npmInstall(app, ['--ignore-scripts', tarball], env)
    useInstalled(app, ENTRIES_WITHOUT_PEERS, env)
    console.log(`ok npm ${version}: packs, and installs a tarball that mints and verifies`)
  }
}
