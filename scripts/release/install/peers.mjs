import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { run } from '../../run.mjs'
import { ALL_ENTRIES, PEERS, useInstalled } from '../entry-points.mjs'
import { npmInstall, pnpmProgram, userEnvironment } from '../installers.mjs'
import { createApp, scratchFolder } from '../scratch.mjs'

// An app may hold these and use only entries that don't need them.
const OLD_PEERS = ['react@17.0.2', 'express@4.17.3', 'hono@3.12.12']

/** @type {Record<string, (app: string, specs: string[]) => void>} */
const installers = {
  npm: (app, specs) => npmInstall(app, ['--ignore-scripts', ...specs]),
  pnpm(app, specs) {
    // Unhoisted and outside the app, a package can reach only what it declares.
    const store = join(scratchFolder(), 'packages')
    writeFileSync(join(app, '.npmrc'), `hoist=false\nvirtual-store-dir=${store}\n`)
    const args = ['add', '--ignore-scripts', '--prefer-offline', '--loglevel=error', ...specs]
    run(process.execPath, [pnpmProgram(), ...args], { cwd: app, env: userEnvironment() })
  },
}

/** @param {import('../pack.mjs').Packed} packed */
export function checkPeers({ tarball }) {
  for (const [name, install] of Object.entries(installers)) {
    const app = createApp()
    install(app, [tarball, ...PEERS])
    useInstalled(app, ALL_ENTRIES)
    run(process.execPath, ['plugin.mjs'], { cwd: app })
    console.log(
      `ok ${name}: loads ${ALL_ENTRIES.length} entries both ways, and the plugin keeps an id`,
    )
  }

  npmInstall(createApp(), ['--package-lock-only', tarball, ...OLD_PEERS])
  console.log(`ok npm: installs beside ${OLD_PEERS.join(', ')}`)
}
