// Which tests to run first after a change to a folder. CI runs them all.

/** By the start of a path; the longest that fits counts. The values are under __test__. */
export const TESTS_OF = {
  'README.md': ['manual'],
  'CONTRIBUTING.md': ['manual/links'],
  docs: ['manual'],
  src: ['local-first', 'providers', 'issuer'],
  'js/addon': ['local-first', 'package/loader'],
  'js/better-auth': ['better-auth'],
  'js/cli': ['cli'],
  'js/client': ['client'],
  'js/client/providers': ['client/providers'],
  'js/client/session': ['client/session'],
  'js/common': ['local-first', 'guards', 'client/session'],
  'js/express': ['guards', 'cookies'],
  'js/hono': ['guards', 'cookies'],
  'js/index.ts': ['local-first', 'types'],
  'js/local-first': ['local-first'],
  'js/react': ['client/frameworks'],
  'js/server': ['guards', 'accounts', 'types'],
  'js/server/accounts': ['accounts'],
  'js/server/admission': ['guards', 'stores', 'cookies'],
  'js/server/checks': ['checks'],
  'js/server/credentials': ['guards', 'key-cache'],
  'js/server/guests': ['guests'],
  'js/server/http': ['guards', 'cookies', 'accounts/route'],
  'js/server/issuer': ['issuer'],
  'js/server/keys': ['key-cache'],
  'js/server/providers': ['providers'],
  'js/server/revocations': ['stores'],
  'js/server/user-data': ['user-data', 'accounts/drivers/user-data'],
  'js/testing': ['testing', 'vitest', 'accounts/stores'],
  examples: ['demo', 'chat'],
  'examples/chat': ['chat'],
  'examples/shared': ['demo', 'chat', 'sync-engines'],
  'examples/sync-engine': ['sync-engines'],
  'examples/worker': ['edge/example'],
  scripts: ['package'],
}

/** @type {(path: string, folder: string) => boolean} */
export const isWithin = (path, folder) => `${path}/`.startsWith(`${folder}/`)

/**
 * @param {string} path a file or folder, relative to the checkout and with forward slashes
 * @param {string[]} testFiles all of them, in the same form
 */
export function testsFor(path, testFiles) {
  if (isWithin(path, '__test__')) {
    // A helper serves the tests beside it and below it.
    const folder = path.replace(/(\/support)?\/[^/]+(?<!\.test)\.\w+$/, '')
    return testFiles.filter((file) => isWithin(file, folder))
  }
  const known = Object.entries(TESTS_OF).sort(([one], [other]) => other.length - one.length)
  const own = known.find(([source]) => isWithin(path, source)) ?? []
  const below = known.filter(([source]) => isWithin(source, path))
  const starts = [own, ...below].flatMap(([, tests = []]) => tests)
  return testFiles.filter((file) =>
    starts.some((start) => isWithin(file.replace('.test.mjs', ''), `__test__/${start}`)),
  )
}
