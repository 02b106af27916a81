// What recovery phrases take from other packages. They are ES modules only, which Jest can't
// require, so the CommonJS build of this file holds a copy (scripts/bundle-libraries.mjs).
export { sha256 } from '@noble/hashes/sha2.js'
export { wordlist } from '@scure/bip39/wordlists/english.js'
