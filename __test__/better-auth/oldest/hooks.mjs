// Makes every import of BetterAuth, the plugin's own too, find the copy in this folder.
export function resolve(specifier, context, next) {
  const isOurs = /^better-auth(\/|$)/.test(specifier)
  return next(specifier, isOurs ? { ...context, parentURL: import.meta.url } : context)
}
