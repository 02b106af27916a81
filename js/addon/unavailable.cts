// What bundlers for browsers and edge runtimes get in place of each entry that needs the addon.

function refuse(): never {
  const message =
    'This part of local-first-identity is a native Node.js addon, which no browser, React Native ' +
    'app or edge runtime can load. Import "local-first-identity/client" there to make secrets and ' +
    'mint tokens, and verify them on a Node.js server (in Next.js: runtime = "nodejs").'
  throw Object.assign(new Error(message), { code: 'unsupported-runtime' })
}

// Exports that only running can tell, so that a bundler accepts any imported name and this
// message is the one that people see.
module.exports = refuse()
