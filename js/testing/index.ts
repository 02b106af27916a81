export { checkAccountStore } from './check-account-store.js'
