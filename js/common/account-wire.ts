// A signed-in page says which account it shows. After that account is closed, its login's token would
// otherwise open a new one, of which the page knows nothing. The tag has three carriers.

/** The carrier outside browsers. Older pages send the whole id here, URI-encoded. */
export const ACCOUNT_HEADER = 'x-local-first-account'

/**
 * The carrier to the page's own origin. Its name ends as the token does, so that it speaks only for
 * requests with that token, and not for those of a tab with another login.
 */
export const accountTagCookie = (token: string): string => `local-first-account.${token.slice(-12)}`

/** The carrier where no cookie goes along. It is one of the few headers that CORS lets through. */
export const ACCOUNT_TAG_HEADER = 'content-language'

export const ACCOUNT_TAG_PREFIX = 'x-account-'

/** A private-use language tag. It only has to tell a login's account from its next, which is a UUID. */
export const accountTag = (id: string): string =>
  ACCOUNT_TAG_PREFIX +
  (id
    .replace(/[^a-z\d]/gi, '')
    .slice(-8)
    .toLowerCase() || '0')
