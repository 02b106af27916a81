// Far more than a secret or a numbered phrase needs. The addon has the same limit.
export const MAX_PASTED_LENGTH = 64 * 1024

// These are loops because a pattern such as /=+$/ takes quadratic time on a long inner run.

export function trimStart(text: string, character: RegExp): string {
  let start = 0
  while (start < text.length && character.test(text.charAt(start))) start++
  return text.slice(start)
}

export function trimEnd(text: string, character: RegExp): string {
  let end = text.length
  while (end > 0 && character.test(text.charAt(end - 1))) end--
  return text.slice(0, end)
}

export function toBase64url(bytes: Uint8Array): string {
  return toUrlAlphabet(btoa(String.fromCharCode(...bytes))).replace(/=/g, '')
}

/** Throws on text that is not base64. Spare bits pass, so compare with `toBase64url` if they matter. */
export function fromBase64url(text: string): Uint8Array<ArrayBuffer> {
  const binary = atob(text.replace(/-/g, '+').replace(/_/g, '/'))
  return Uint8Array.from(binary, (character) => character.charCodeAt(0))
}

export function toUrlAlphabet(base64: string): string {
  return base64.replace(/\+/g, '-').replace(/\//g, '_')
}
