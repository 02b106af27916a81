import { eventually } from '../support/eventually.mjs'

/** Runs `meanwhile` at `url`, and goes back. Fails unless Chromium restores the page from its cache. */
export async function visitAndGoBack(page, url, meanwhile) {
  await page.evaluate(() => {
    window.isRestored = false
    addEventListener('pageshow', ({ persisted }) => (window.isRestored = persisted))
  })
  // A message from the next page's session would make Chromium drop the cached page.
  await page.evaluateOnNewDocument(() => delete window.BroadcastChannel)
  await page.goto(url)
  await meanwhile()
  await page.goBack()
  await eventually(() => page.evaluate(() => window.isRestored), true)
}
