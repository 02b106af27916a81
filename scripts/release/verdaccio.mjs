import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { scratchFolder } from './scratch.mjs'
import { LOOPBACK, withServer } from './server.mjs'
import { npmTools } from './tools.mjs'

/**
 * @typedef {object} Registry
 * @property {string} url
 * @property {() => string[]} downloads the package of each tarball asked for so far
 */

/**
 * Runs an empty registry on loopback while `use` does. It has no uplink, so nothing leaves it.
 * @param {(registry: Registry) => Promise<void>} use
 */
export function withRegistry(use) {
  const verdaccio = join(npmTools(['verdaccio@6.8.0']), 'verdaccio/bin/verdaccio')
  const cwd = scratchFolder()
  const log = join(cwd, 'requests.log')
  const config = {
    storage: join(cwd, 'storage'),
    auth: { htpasswd: { file: join(cwd, 'htpasswd') } },
    packages: { '**': { access: '$all', publish: '$all' } },
    web: { enable: false },
    log: { type: 'file', path: log, level: 'http', format: 'json' },
  }
  writeFileSync(join(cwd, 'config.yaml'), JSON.stringify(config))

  const downloads = () =>
    Array.from(
      readFileSync(log, 'utf8').matchAll(/"url":"\/([^/"]+)\/-\/[^/"]+\.tgz"/g),
      ([, name = '']) => name,
    )
  return withServer(
    (port) => ({ cwd, args: [verdaccio, '--config=config.yaml', `--listen=${LOOPBACK}:${port}`] }),
    (url) => use({ url, downloads }),
  )
}
