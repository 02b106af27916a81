import { invalidOption } from '../../common/options.js'

export const STORE_METHODS = ['loadSecret', 'saveSecret', 'clearSecret', 'getOrCreateSecret']
export const STORAGE_METHODS = ['getItem', 'setItem', 'removeItem']

/** Takes any object, or a class with static methods. */
export function checkMethods(name: string, value: unknown, methods: readonly string[]): void {
  const missing = methods.find((method) => typeof Object(value)[method] !== 'function')
  if (missing) {
    throw invalidOption(`${name} has no method ${missing}; it needs ${methods.join(', ')}`)
  }
}
