// What a bundler gets in place of an entry that its target can't run.

function refuse(): never {
  const message =
    'This part of local-first-identity needs a server, and this bundle is for a browser, React ' +
    'Native or, with /express, an edge runtime. Import "local-first-identity/client" in an app to ' +
    'make secrets and mint tokens. Express needs Node.js; on the edge, use /hono or /server.'
  throw Object.assign(new Error(message), { code: 'unsupported-runtime' })
}

// Exports that only running can tell, so that a bundler accepts any imported name and this
// message is the one that people see.
module.exports = refuse()
