export function loadAddon(): unknown {
  return require('../../../local-first-identity.node')
}
