// What a bundler gets in place of an entry that its target can't run.

function refuse(): never {
  const message =
    'This part of local-first-identity needs a server, and this bundle is for a browser, React ' +
    'Native or, with /express, an edge runtime. Import "local-first-identity/client" in an app to ' +
    'make secrets and mint tokens. Express needs Node.js; on the edge, use /hono or /server.'
  throw Object.assign(new Error(message), { code: 'unsupported-runtime' })
}

// A bundler can't know these exports without running the code, so it accepts any imported name.
// People then see this message, and not the bundler's about a missing export.
module.exports = refuse()
