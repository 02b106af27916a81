import { verifyLocalFirstIdentityProof } from 'local-first-identity'

export async function POST(request) {
  const { proof } = await request.json()
  const { ok, id, code } = verifyLocalFirstIdentityProof(proof, 'sign-up')
  return ok ? Response.json({ id }) : Response.json({ code }, { status: 400 })
}
