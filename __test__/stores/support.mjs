import { Hono } from 'hono'
import { requireProof } from 'local-first-identity/hono'
import { newProof, SIGN_UP } from '../guards/support.mjs'

/**
 * A sign-up route on `store`. The result sends a proof, by default always the same one, for the
 * handler to answer with `status`, and gives that status or the refusal's code.
 */
export function proofRoute(store, options) {
  const app = new Hono().post(
    '/:status',
    requireProof({ audience: SIGN_UP, store, ...options }),
    (c) => c.json({}, Number(c.req.param('status'))),
  )
  const usualProof = newProof()
  return async (status, proof = usualProof) => {
    const headers = { 'x-local-first-proof': proof }
    const response = await app.request(`/${status}`, { method: 'POST', headers })
    return (await response.json()).code ?? response.status
  }
}
