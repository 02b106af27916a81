import { join } from 'node:path'
import { bundle } from '../support/browser.mjs'
import { PAGE } from './site.mjs'

const client = join(import.meta.dirname, 'released-client.txt')

/** The site's page, built on the last release. */
export const released = await bundle(PAGE, {
  alias: {
    'local-first-identity/client': client,
    'local-first-identity/better-auth/client': client,
  },
  loader: { '.txt': 'js' },
})
