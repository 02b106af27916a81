// A signed-in page says here, URI-encoded, which account it shows. After that account is closed, its
// login's token would otherwise open a new one, of which the page knows nothing.
export const ACCOUNT_HEADER = 'x-local-first-account'
