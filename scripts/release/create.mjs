// npm run release:create -- OWNER/REPOSITORY [package…]
// A maintainer runs this once, after `npm login`, so that the workflow can make the first release.
import { createPackages, PACKAGE_NAMES, usualDestination } from './publish-packages.mjs'

const [repository = '', ...asked] = process.argv.slice(2)
if (!/^[\w-]+\/[\w.-]+$/.test(repository)) {
  throw new Error('Name the GitHub repository that will publish, as OWNER/REPOSITORY')
}
const unknown = asked.find((name) => !PACKAGE_NAMES.includes(name))
if (unknown !== undefined) {
  throw new Error(`There is no package "${unknown}". The packages are ${PACKAGE_NAMES.join(', ')}`)
}

createPackages(asked.length > 0 ? asked : PACKAGE_NAMES, repository, usualDestination())
