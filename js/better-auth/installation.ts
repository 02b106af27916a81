// The plugin's parts for one BetterAuth. One plugin object may serve several.
import type { AuthContext } from 'better-auth'
import type { SignUpIds } from '../server/accounts/sign-up-ids.js'
import type { AdmissionRules } from './keep-id/admission.js'
import type { InsertUser } from './keep-id/insert-user.js'
import type { Backlog } from './retirement/backlog.js'
import type { Deletion } from './retirement/deletion.js'
import type { Retirement } from './retirement/retirement.js'
import type { Storage } from './common/database.js'

export interface Installation {
  storage: Storage
  rules: AdmissionRules
  guestUsers: boolean
  insertUser: InsertUser
  deletion: Deletion
  /** Only with an `authenticator`. */
  accounts: { ids: SignUpIds; backlog: Backlog; retirement: Retirement } | undefined
}

const INSTALLATION = Symbol('local-first installation')

export function setInstallation(context: AuthContext, installation: Installation): void {
  Object.assign(context, { [INSTALLATION]: installation })
}

export const installationOf = ({ context }: { context: object }): Installation =>
  Reflect.get(context, INSTALLATION)
