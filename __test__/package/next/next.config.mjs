export default {
  serverExternalPackages: ['local-first-identity'],
  output: 'standalone',
}
