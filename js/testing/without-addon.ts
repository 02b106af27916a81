// This entry under the conditions `browser` and `react-native`, as in Jest's jsdom environment.
// A store can be checked there, but guests and providers need the addon.
export { checkAccountStore } from './check-account-store.js'

function refuse(): never {
  const message =
    'testGuest and testProvider need a server, so run this test in a Node environment. ' +
    'Import "local-first-identity/client" in a page to make secrets and mint tokens.'
  throw Object.assign(new Error(message), { code: 'unsupported-runtime' })
}

export { refuse as testGuest, refuse as testProvider }
