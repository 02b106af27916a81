// All of the plugins' test files in one process, which saves loading BetterAuth for each.
import { readdirSync } from 'node:fs'

// These drive a browser, or are about what only the newest version has.
const LEFT_OUT = ['oauth-browser', 'server-actions', 'upgrades']

for (const folder of ['../', '../anonymous/']) {
  for (const file of readdirSync(new URL(folder, import.meta.url))) {
    const [name, rest] = file.split('.test')
    if (rest === '.mjs' && !LEFT_OUT.includes(name)) await import(folder + file)
  }
}
