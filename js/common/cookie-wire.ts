// A guest's cookies. Where the page is secure, their names also start with `__Host-` or `__Secure-`.

/** Sets the cookie's token apart from bearer tokens and proofs. */
export const cookieAudience = (appId: string): string => `cookie\n${appId}`

/** The start of each cookie's name. Letters, digits, `_` and `-` stay, and the rest is in hex. */
export const cookiePrefix = (appId: string): string =>
  `local-first.${appId.replace(/[^\w-]/g, (unit) => `~${unit.charCodeAt(0).toString(16)}~`)}`

/** The readable one. The page deletes it when it stops showing that guest, which needs no server. */
export const guestIdCookie = (appId: string): string => `${cookiePrefix(appId)}.id`
