import { invalidOption, kindOf } from '../../common/options.js'
import type { Issuer } from '../issuer/issuer.js'
import { JSON_TYPE, type Reply } from './reply.js'

const JWKS_PATH = '/.well-known/jwks.json'
const DISCOVERY_PATH = '/.well-known/openid-configuration'

const PUBLIC = { 'Access-Control-Allow-Origin': '*', 'Cache-Control': 'public, max-age=3600' }

const PREFLIGHT: Reply = {
  status: 204,
  headers: {
    'Access-Control-Allow-Origin': '*',
    'Access-Control-Allow-Methods': 'GET, HEAD',
    'Access-Control-Allow-Headers': '*',
  },
  body: '',
}

/** Gives the reply to a request for one of the two documents, and undefined for any other. */
export type WellKnownRouter = (method: string | undefined, path: string) => Reply | undefined

export function createWellKnownRouter(issuer: Issuer): WellKnownRouter {
  if (typeof (issuer as Partial<Issuer> | undefined)?.openIdConfiguration !== 'function') {
    throw invalidOption(`wellKnown takes the result of createIssuer(), not ${kindOf(issuer)}`)
  }
  const configuration = issuer.openIdConfiguration()
  const issuerPath = new URL(configuration.jwks_uri).pathname.slice(0, -JWKS_PATH.length)

  const replies = new Map<string, Reply>()
  // An issuer's path may reach this server, or a proxy may have cut it off.
  for (const base of [issuerPath, '']) {
    replies.set(base + JWKS_PATH, publish(issuer.jwks()))
    replies.set(base + DISCOVERY_PATH, publish(configuration))
  }

  return (method, path) => {
    const reply = replies.get(path)
    if (method === 'OPTIONS') return reply && PREFLIGHT
    return method === 'GET' || method === 'HEAD' ? reply : undefined
  }
}

function publish(document: object): Reply {
  const headers = { 'Content-Type': JSON_TYPE, ...PUBLIC }
  return { status: 200, headers, body: JSON.stringify(document) }
}
