// Published from the checkout, the package would hold this machine's binary and work nowhere else.
console.error(
  'Push a version tag instead: the workflow publishes all platforms. See CONTRIBUTING.md',
)
process.exitCode = 1
