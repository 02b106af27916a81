// Where a request carries its sign-up proof.
export const PROOF_FIELD = 'proofToken'
export const PROOF_HEADER = 'x-local-first-proof'
