// One attempt to get a provider's published keys.
import { isRecord } from '../../common/options.js'
import { checkHttps, forLog, isLoopback, readAddress } from './address.js'
import { download, type DownloadRules } from './download.js'

export interface RemoteKeys extends DownloadRules {
  /** Tried in order. */
  addresses: readonly URL[]
  /** Set where the addresses are discovery documents: the issuers that one may name. */
  discoveredIssuers: readonly string[] | undefined
  allowHttp: boolean
  cacheSeconds: number
  cooldownSeconds: number
  staleSeconds: number
}

/** Hands each reply to `take` until it doesn't throw. Rejects with every address's failure. */
export async function fetchKeys(
  remote: RemoteKeys,
  take: (reply: string, address: string) => void,
): Promise<void> {
  const failures: string[] = []
  let cause: unknown
  for (let url of remote.addresses) {
    try {
      if (remote.discoveredIssuers) url = await discover(url, remote.discoveredIssuers, remote)
      return take(await download(url, remote), forLog(url))
    } catch (error) {
      failures.push(`${forLog(url)}: ${describe(error)}`)
      cause = error
    }
  }
  throw new Error(failures.join('; '), { cause })
}

async function discover(url: URL, issuers: readonly string[], remote: RemoteKeys): Promise<URL> {
  const document = parseObject(await download(url, remote))
  if (!issuers.some((issuer) => issuer === document.issuer)) {
    const named = JSON.stringify(document.issuer ?? null).slice(0, 200)
    throw new Error(`The document names the issuer ${named}, not ${JSON.stringify(issuers[0])}`)
  }
  const keysUrl = readAddress("The document's jwks_uri", document.jwks_uri)
  // A remote document must not send us to a plain service on this machine.
  return checkHttps(keysUrl, remote.allowHttp || (isLoopback(url) && isLoopback(keysUrl)))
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

/** Node's fetch says only "fetch failed", and keeps the reason in `cause`. */
function describe(error: unknown): string {
  if (!isRecord(error)) return 'The request failed'
  const reason = isRecord(error.cause) && (error.cause.message || error.cause.code)
  return reason ? `${error.message} (${reason})` : String(error.message)
}
