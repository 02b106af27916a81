import { readJson } from '../link-client.js'

// What a new token or the right time may mend.
const TOKEN_CODES = /^(expired|not-yet-valid|revoked|unknown-key|invalid-signature)$/

export interface Refusal {
  /** Given only if the token was at fault. */
  code?: string
  /** The server says that the guest's secret no longer opens its account. */
  saysSpent?: boolean
  /** Our own guard refused the request, so no handler has run and it is safe to send again. */
  isGuard?: boolean
}

/** Reads a 401, and leaves its body for the app. */
export async function readRefusal(response: Response): Promise<Refusal> {
  const { headers, type, body } = response
  const challenge = headers.get('www-authenticate')
  const isChallenge = challenge?.startsWith('Bearer error="invalid_token"')
  const isJson = headers.get('content-type')?.includes('json')
  // The answer to a HEAD has no body.
  const { code, error, ...others } =
    isChallenge && body === null
      ? { code: 'revoked', error: '' }
      : isJson
        ? await readJson(response.clone())
        : {}
  if (typeof code !== 'string' || !(isChallenge || TOKEN_CODES.test(code))) return {}
  // Another origin shows the challenge only if its CORS settings say so.
  const isHidden = !challenge && type === 'cors' && headers.get('cache-control') === 'no-store'
  const isGuard = (isChallenge || isHidden) && error !== undefined && !Object.keys(others).length
  return { code, isGuard, saysSpent: /^This secret no longer/.test(String(error)) }
}
