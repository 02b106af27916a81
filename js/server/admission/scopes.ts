// Whether an accepted caller holds the scopes that a route asks for.
import { reject, type AuthResult, type Rejection } from '../../common/result.js'
import type { Guard } from './guard-options.js'

/** Its HTTP challenge lists all the scopes that the caller needed. */
export type ScopeRejection = Rejection & { readonly requiredScopes: readonly string[] }

export function requireScopes(result: AuthResult, { scopes, apiKeyScopes }: Guard): AuthResult {
  if (!result.ok) return result
  const isApiKey = result.authMode === 'api-key'
  const required = isApiKey ? [...new Set([...scopes, ...apiKeyScopes])] : scopes
  if (required.length === 0) return result
  const lacking = required.filter((scope) => !result.scopes.includes(scope))
  if (lacking.length === 0) return result

  const holder = isApiKey ? 'API key' : 'The credential'
  const rejection = reject(
    'insufficient-scope',
    `${holder} lacks the scope ${lacking.join(' and ')}`,
  )
  // Not enumerable, so that it stays out of a rejection that an app copies or sends.
  return Object.defineProperty(rejection, 'requiredScopes', { value: required })
}
