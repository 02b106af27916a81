// Not WebCrypto, which pages on plain HTTP and React Native lack. Jest can't require an ES module,
// so the CommonJS build of this file holds a copy (scripts/bundle-libraries.mjs).
export { chacha20poly1305 } from '@noble/ciphers/chacha.js'
