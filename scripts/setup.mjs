// Installs and builds whatever is missing or out of date, so that a fresh clone needs one command.
import { installDependencies } from './dependencies.mjs'

installDependencies('.')
await import('./build.mjs')
