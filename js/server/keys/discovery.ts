// Finds the address of an issuer's keys in its discovery document.
import { isRecord } from '../../common/options.js'
import { checkHttps, forLog, isLoopback, readAddress } from './address.js'
import { describeFailure, download, UnwantedReply, type DownloadRules } from './download.js'

type Rules = DownloadRules & { allowHttp: boolean }

const OPENID_PATH = '/.well-known/openid-configuration'
const OAUTH_PATH = '/.well-known/oauth-authorization-server'

/** `url` is that of the OpenID document, which must name one of `issuers`. */
export async function discover(url: URL, issuers: readonly string[], rules: Rules): Promise<URL> {
  const document = parseObject(await downloadEither(url, rules))
  if (!issuers.some((issuer) => issuer === document.issuer)) {
    const named = JSON.stringify(document.issuer ?? null).slice(0, 200)
    const expected = issuers.map((issuer) => JSON.stringify(issuer)).join(' or ')
    throw new Error(`The document names the issuer ${named}, not ${expected}`)
  }
  const keysUrl = readAddress("The document's jwks_uri", document.jwks_uri)
  // A remote document must not send us to a plain service on this machine.
  return checkHttps(keysUrl, rules.allowHttp || (isLoopback(url) && isLoopback(keysUrl)))
}

async function downloadEither(url: URL, rules: Rules): Promise<string> {
  try {
    return await download(url, rules)
  } catch (error) {
    // A server that is down or busy gets no second request.
    if (!(error instanceof UnwantedReply) || error.isTemporary) throw error
    // RFC 8414 puts its part ahead of the issuer's path, where OpenID puts it behind.
    const fallback = new URL(url)
    fallback.pathname = OAUTH_PATH + url.pathname.slice(0, -OPENID_PATH.length)
    return download(fallback, rules).catch((second: unknown) => {
      const message = `${error.message}; ${forLog(fallback)}: ${describeFailure(second)}`
      throw second instanceof UnwantedReply
        ? new UnwantedReply(message, second)
        : new Error(message)
    })
  }
}

function parseObject(text: string): Record<string, unknown> {
  try {
    const document: unknown = JSON.parse(text)
    if (isRecord(document)) return document
  } catch {
    // The parser's own message would quote the reply.
  }
  throw new Error('The reply is not a JSON object')
}
