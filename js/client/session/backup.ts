// Gets a guest's secret back from the server's backup cookie, after the browser has purged the storage.
import { clientError } from '../error.js'
import type { LinkClient } from './link-client.js'
import type { Page } from './page.js'
import type { Backoff } from './retry.js'

/**
 * Gives the secret of the guest whom the id cookie names, if the server can return it. After a
 * failure it rejects at once until `backoff` ends, so that an outage holds up few commits.
 */
export function createBackupReader(server: LinkClient, page: Page, backoff: Backoff) {
  let failure: unknown
  return async (): Promise<string | undefined> => {
    const id = page.cookieId()
    if (backoff.isWaiting()) throw failure
    const { secret } = await server
      .postWithCookies({ readBackup: true })
      .catch((cause: unknown) => {
        backoff.start()
        throw (failure = clientError('link-failed', 'linkUrl did not answer for the backup', cause))
      })
    // Another tab may have restored and discarded that guest in the meantime.
    return page.cookieId() === id ? secret : undefined
  }
}
