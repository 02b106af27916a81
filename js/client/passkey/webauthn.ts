import { randomBytes } from '../bytes.js'
import { SECRET_BYTES } from '../local-first/secret.js'
import { PasskeyBackupError } from './error.js'

// ES256, EdDSA and RS256. The key is never used, so any that the authenticator has will do.
const ALGORITHMS = [-7, -8, -257]
// In authenticator data, the flags follow the SHA-256 of the relying-party id.
const FLAGS_OFFSET = 32
const USER_PRESENT_AND_VERIFIED = 0b101

interface NewPasskey {
  appName: string
  rpId: string | undefined
  userHandle: Uint8Array<ArrayBuffer>
  name: string
}

export async function createPasskey({
  appName,
  rpId,
  userHandle,
  name,
}: NewPasskey): Promise<void> {
  const container = credentials()
  const publicKey: PublicKeyCredentialCreationOptions = {
    rp: { name: appName, id: rpId ?? location.hostname },
    user: { id: userHandle, name, displayName: name },
    challenge: challenge(),
    pubKeyCredParams: ALGORITHMS.map((alg) => ({ type: 'public-key', alg })),
    authenticatorSelection: {
      residentKey: 'required',
      requireResidentKey: true,
      userVerification: 'required',
    },
    // Without this policy, a security key tells its user handles to whoever holds it, with no PIN.
    extensions: { credProps: true, credentialProtectionPolicy: 'userVerificationRequired' },
  }
  const credential = await container.create({ publicKey }).catch((cause: unknown) => {
    const message = `No passkey was made: ${explain(cause)}`
    throw new PasskeyBackupError('create-failed', message, { cause })
  })
  const extensions = (credential as PublicKeyCredential | null)?.getClientExtensionResults?.()
  if (!credential || extensions?.credProps?.rk === false) {
    throw new PasskeyBackupError('create-failed', 'The authenticator did not store a passkey')
  }
}

export async function readUserHandle(rpId: string | undefined): Promise<Uint8Array> {
  const container = credentials()
  const publicKey: PublicKeyCredentialRequestOptions = {
    rpId: rpId ?? location.hostname,
    challenge: challenge(),
    userVerification: 'required',
  }
  const credential = await container.get({ publicKey }).catch((cause: unknown) => {
    throw new PasskeyBackupError('get-failed', `No passkey was read: ${explain(cause)}`, { cause })
  })
  if (!credential) throw new PasskeyBackupError('no-credential', 'No passkey was chosen')

  const response = (credential as PublicKeyCredential).response as AuthenticatorAssertionResponse
  const flags = new Uint8Array(response.authenticatorData)[FLAGS_OFFSET] ?? 0
  if ((flags & USER_PRESENT_AND_VERIFIED) !== USER_PRESENT_AND_VERIFIED) {
    const message = 'The authenticator did not confirm that the user is present and verified'
    throw new PasskeyBackupError('verification-failed', message)
  }
  const userHandle = new Uint8Array(response.userHandle ?? [])
  if (userHandle.length !== SECRET_BYTES || isText(userHandle)) {
    throw new PasskeyBackupError('invalid-credential', 'This passkey is not a backup of a secret')
  }
  return userHandle
}

/** A sign-in passkey's user handle is often text. One random secret in 6 × 10^13 looks like that. */
export const isText = (bytes: Uint8Array): boolean =>
  bytes.every((byte) => byte >= 0x20 && byte < 0x7f)

function credentials(): CredentialsContainer {
  if (typeof PublicKeyCredential !== 'undefined' && navigator.credentials) {
    return navigator.credentials
  }
  const message = 'Passkeys need a browser with WebAuthn, and a page on HTTPS or localhost'
  throw new PasskeyBackupError('not-supported', message)
}

// WebAuthn requires one, though nobody checks the signature over it.
const challenge = () => Uint8Array.from(randomBytes(32))

function explain(cause: unknown): string {
  const { name } = Object(cause) as Partial<Error>
  // Browsers give one error for all of these, so that a page can't probe for passkeys.
  if (name === 'NotAllowedError') return 'the prompt was closed, timed out or had nothing to offer'
  if (name === 'SecurityError') return "appHostname must be the page's domain or a parent of it"
  return 'the browser or the authenticator refused'
}
