// What a shopper reads when something fails. The libraries' own messages are written for developers.

export const TRY_AGAIN = 'That did not work. Check your connection, and try again.'

const BY_CODE: Record<string, string> = {
  INVALID_EMAIL_OR_PASSWORD: 'The e-mail address or the password is wrong.',
  INVALID_PASSWORD: 'The password is wrong.',
  INVALID_EMAIL: 'Check the e-mail address.',
  VALIDATION_ERROR: 'Check the e-mail address.',
  PASSWORD_TOO_SHORT: 'Choose a password of 8 characters or more.',
  PASSWORD_TOO_LONG: 'Choose a password of 128 characters or fewer.',
  USER_ALREADY_EXISTS_USE_ANOTHER_EMAIL: 'This address has an account already. Sign in with it.',
  ID_TAKEN: 'You have signed up already. Sign in to see your cart.',
  'session-ended': 'Sign in first, or start afresh.',
  'storage-unavailable': 'Your browser blocks this site’s data. Allow it, or sign in.',
  'storage-full': 'Your browser has no room for this site’s data. Free some, or sign in.',
  'warehouse-unavailable': 'We could not check our stock. Try again in a moment.',
}

export const messageFor = (code = ''): string => BY_CODE[code] ?? TRY_AGAIN
