// A signed-in page tags each request with the account that it shows. Otherwise, once that account is
// closed, the login's token would open a new account without the page knowing. The tag travels in one
// of three ways.

/** Carries the tag outside browsers. Older pages send the whole id here, URI-encoded. */
export const ACCOUNT_HEADER = 'x-local-first-account'

/**
 * Carries the tag to the page's own origin. The cookie's name ends with the end of the token, so it
 * applies only to requests with that token, and not to those of a tab with another login.
 */
export const accountTagCookie = (token: string): string => `local-first-account.${token.slice(-12)}`

/** Carries the tag where no cookie is sent. It is one of the few headers that CORS always allows. */
export const ACCOUNT_TAG_HEADER = 'content-language'

export const ACCOUNT_TAG_PREFIX = 'x-account-'

/** A private-use language tag. It only has to tell a login's account from its next, which is a UUID. */
export const accountTag = (id: string): string =>
  ACCOUNT_TAG_PREFIX +
  (id
    .replace(/[^a-z\d]/gi, '')
    .slice(-8)
    .toLowerCase() || '0')
