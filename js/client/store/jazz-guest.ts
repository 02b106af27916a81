// jazz-tools 2.0.0-beta.0 keeps a record for each server and environment: a list of secrets, and
// which of them is selected. Jazz may still be running on the page, so we never write to a record.
import { normalizeSecret } from '../local-first/secret.js'

const RECORD_PREFIX = 'jazz-account-selection-v1:'

/** The secret of the guest whom every record selects. If they disagree, we don't guess. */
export function findJazzGuest(): string | null {
  const [first = null, ...others] = Object.keys(window.localStorage)
    .filter((key) => key.startsWith(RECORD_PREFIX))
    .map(selectedSecret)
  return others.every((other) => other === first) ? first : null
}

function selectedSecret(key: string): string | null {
  try {
    const { roots, selected } = JSON.parse(window.localStorage[key])
    return normalizeSecret(roots[selected])
  } catch {
    // The record is damaged, or selects nobody, as after a sign-in or a sign-out.
    return null
  }
}
