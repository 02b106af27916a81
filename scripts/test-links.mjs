import { existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { root } from './run.mjs'

/**
 * Lets every test import the package in `folder` by name.
 * @param {string} name
 * @param {string} folder
 */
export function linkForTests(name, folder) {
  const link = join(root, '__test__/node_modules', name)
  if (existsSync(link)) return
  mkdirSync(dirname(link), { recursive: true })
  rmSync(link, { force: true })
  symlinkSync(relative(dirname(link), folder), link, 'junction')
}

/** A package can import itself by name, but not from below another package.json. */
export const linkCheckout = () => linkForTests('local-first-identity', root)
