import { loadAddon } from './load.cjs'
import type { Addon } from './native.js'

export const addon = loadAddon() as Addon
