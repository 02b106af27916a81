import { bundle, newProfile, openTab, servePage } from '../support/browser.mjs'
import { vectors } from '../support/vectors.mjs'

export { plainStore } from './plain-store.mjs'

export const [ALICE, BOB] = vectors.identities

let script

/**
 * A profile and its first tab. Each tab has the client's exports as `client`, and `failure`, which
 * gives the error of a promise in a form that can leave the page.
 */
export async function openClient(t, options) {
  script ??= await bundle(`
    import * as client from 'local-first-identity/client'
    const failure = (promise) => promise.then(
      () => 'it succeeded',
      ({ name, code, message, cause }) => ({ name, code, message, cause: cause?.name }),
    )
    Object.assign(window, { client, failure })
  `)
  const [profile, url] = await Promise.all([newProfile(t), servePage(t, script, options)])
  return { profile, page: await openTab(profile, url), newTab: () => openTab(profile, url) }
}

export const storageOf = (page) => page.evaluate(() => ({ ...localStorage }))

export const fillStorage = (page, entries) =>
  page.evaluate((entries) => void Object.assign(localStorage, entries), entries)

/** Uses up the origin's real quota, to the last character. */
export const exhaustStorage = (page) =>
  page.evaluate(() => {
    let filler = ''
    for (let size = 2 ** 23; size >= 1; size /= 2) {
      try {
        localStorage.setItem('filler', filler + 'x'.repeat(size))
        filler += 'x'.repeat(size)
      } catch {
        // Too much: half as much may still fit.
      }
    }
  })

/** A sandboxed page has no origin, so the browser denies it storage as it does with cookies off. */
export const STORAGE_BLOCKED = { headers: { 'content-security-policy': 'sandbox allow-scripts' } }
