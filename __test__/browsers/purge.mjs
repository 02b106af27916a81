// Does what Safari does to a site that the user has not visited for a week: it removes all that
// scripts have written, and leaves the cookies that a server has set.

/**
 * Put it before a page's script. No browser tells who wrote a cookie, so this takes the expiry off
 * each one that a script writes. All that our servers set have one.
 */
export const MARK_SCRIPT_COOKIES = `{
  const { get, set } = Object.getOwnPropertyDescriptor(Document.prototype, 'cookie')
  const mark = (line) => line.replace(/; Max-Age=[1-9]\\d*/, '')
  Object.defineProperty(document, 'cookie', { get, set: (line) => set.call(document, mark(line)) })
}`

/** Runs in a page of the site that has no session. */
export async function removeScriptData(cookieNames) {
  localStorage.clear()
  sessionStorage.clear()
  for (const name of cookieNames) {
    document.cookie = `${name}=; Path=/; Max-Age=0${name.startsWith('__') ? '; Secure' : ''}`
  }
  for (const { name } of await indexedDB.databases()) {
    await new Promise((resolve) => (indexedDB.deleteDatabase(name).onsuccess = resolve))
  }
}

/** Leaves the tab's page, purges its site, and leaves the tab at a blank page. */
export async function purge(page) {
  await page.goto(new URL('/blank', page.url()).href)
  const cookies = await page.browserContext().cookies()
  const written = cookies.filter(({ session }) => session).map(({ name }) => name)
  await page.evaluate(removeScriptData, written)
}
