// These are installed here, by `npm run bench`, so that the main package need not carry them.
export * as nodeRs from '@node-rs/jsonwebtoken'
export { default as autocannon } from 'autocannon'
export { JwtVerifier } from 'aws-jwt-verify'
export type { Jwks } from 'aws-jwt-verify/jwk'
export { createVerifier } from 'fast-jwt'
export { default as jsonwebtoken } from 'jsonwebtoken'
