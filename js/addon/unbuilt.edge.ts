// Stands in for core.edge.ts in a checkout or a git install that has no WebAssembly module.

function refuse(): never {
  const message =
    'On an edge runtime, local-first-identity needs its WebAssembly module, which this copy lacks. ' +
    'Install a release, or run "npm run build:wasm" in a checkout and install that.'
  throw Object.assign(new Error(message), { code: 'unsupported-runtime' })
}

export const addon = refuse()
