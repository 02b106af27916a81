// node scripts/release/trust-stand-in.mjs PORT REGISTRY MAINTAINER_TOKEN
// Stands in front of a Verdaccio, which has no trusted publishers, and applies the rules that npm
// documents for them. A workflow's identity token is plain JSON here, and nothing checks a signature.
import { randomUUID } from 'node:crypto'
import { createServer, request as forward } from 'node:http'
import { json } from 'node:stream/consumers'
import { isDeepStrictEqual } from 'node:util'
import { LOOPBACK } from './server.mjs'

const [port, registry, maintainerToken] = process.argv.slice(2)

/** @typedef {{ claims: unknown, permissions: string[] }} Trust */
/** @type {Map<string, Trust[]>} */
const trusted = new Map()
/** @type {Map<string, string>} the package that each short-lived token may publish */
const granted = new Map()

/**
 * @param {import('node:http').IncomingMessage} request
 * @returns {Promise<[status: number, body: unknown] | undefined>} nothing, for Verdaccio to answer
 */
async function decide(request) {
  const { method, url = '' } = request
  const token = request.headers.authorization?.replace('Bearer ', '') ?? ''
  const isMaintainer = token === maintainerToken

  const [, toTrust] = /^\/-\/package\/([^/]+)\/trust$/.exec(url) ?? []
  if (toTrust) {
    if (!isMaintainer) return [401, { error: 'Only a maintainer adds a trusted publisher' }]
    if (!(await fetch(registry + toTrust)).ok) return [404, { error: 'No such package' }]
    trusted.set(toTrust, /** @type {Trust[]} */ (await json(request)))
    return [201, trusted.get(toTrust)]
  }

  const [, toPublish] = /^\/-\/npm\/v1\/oidc\/token\/exchange\/package\/([^/]+)$/.exec(url) ?? []
  if (toPublish) {
    const allows = (/** @type {Trust} */ { claims, permissions }) =>
      isDeepStrictEqual(claims, JSON.parse(token)) && permissions.includes('createPackage')
    if (!trusted.get(toPublish)?.some(allows)) return [404, { message: 'No trusted publisher' }]
    const shortLived = randomUUID()
    granted.set(shortLived, toPublish)
    return [201, { token: shortLived }]
  }

  const mayWrite = isMaintainer || granted.get(token) === url.slice(1)
  return method !== 'PUT' || mayWrite ? undefined : [404, { error: 'Not found' }]
}

createServer(async (request, response) => {
  const [status, body] = (await decide(request)) ?? []
  if (status) return response.writeHead(status).end(JSON.stringify(body))
  const { url = '', method, headers } = request
  const upstream = forward(registry + url.slice(1), { method, headers }, (answer) =>
    answer.pipe(response.writeHead(answer.statusCode ?? 502, answer.headers)),
  )
  request.pipe(upstream)
}).listen(Number(port), LOOPBACK)
