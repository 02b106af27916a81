import { checkOptionNames, checkText, invalidOption } from '../../common/options.js'
import { readSecret, type Secret } from '../local-first/secret.js'
import { toBase64url } from '../text.js'
import { PasskeyBackupError } from './error.js'
import { createPasskey, isText, readUserHandle } from './webauthn.js'

/** For `BrowserPasskeyBackup`. */
export interface BrowserPasskeyBackupOptions {
  /** The name that the passkey prompt shows. */
  appName: string
  /** The page's host (the default) or a parent domain. A passkey works only for this name. */
  appHostname?: string | undefined
}

/**
 * Backs a secret up as the user handle of a passkey, as Jazz does. No server takes part. Both
 * methods reject with `PasskeyBackupError`.
 *
 * @example
 * const passkeys = new BrowserPasskeyBackup({ appName: 'Notes', appHostname: 'example.com' })
 * await passkeys.backup(secret, 'My notes')
 * const restored = await passkeys.restore()
 */
export class BrowserPasskeyBackup {
  private readonly appName: string
  private readonly appHostname: string | undefined

  constructor(options: BrowserPasskeyBackupOptions) {
    checkOptionNames('BrowserPasskeyBackup', options, ['appName', 'appHostname'])
    const { appName, appHostname } = options
    this.appName = checkText('appName', appName)
    this.appHostname = appHostname === undefined ? undefined : readHostname(appHostname)
  }

  /** Asks the user to make a passkey, which their passkey manager lists as `displayName`. */
  async backup(secret: Secret, displayName: string): Promise<void> {
    const name = checkText('displayName', displayName)
    let userHandle
    try {
      userHandle = readSecret(secret)
    } catch (error) {
      throw new PasskeyBackupError('invalid-secret', (error as Error).message)
    }
    if (isText(userHandle)) {
      const message = 'The secret is text and not random bytes, so restore would refuse it'
      throw new PasskeyBackupError('invalid-secret', message)
    }
    await createPasskey({ appName: this.appName, rpId: this.appHostname, userHandle, name })
  }

  /** Asks the user to pick a passkey, and gives the secret in it. It stores nothing. */
  async restore(): Promise<string> {
    return toBase64url(await readUserHandle(this.appHostname))
  }
}

function readHostname(given: unknown): string {
  const hostname = checkText('appHostname', given).trim().toLowerCase()
  if (/^[^\s/:]+$/.test(hostname)) return hostname
  throw invalidOption('appHostname must be a host such as example.com: no scheme, port or path')
}
