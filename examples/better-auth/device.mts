// A device that speaks the wire format itself. In a page, `createLocalFirstSession` does all this.
import { decodeJwt } from 'jose'
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity'

export function newDevice(appId: string) {
  const secret = generateSecret()
  return {
    id: deriveUserId(secret),
    guestToken: (): string => mintLocalFirstToken(secret, appId, 3600),
    signUpProof: (): string => mintLocalFirstToken(secret, 'betterauth-signup', 60),
    /** Good for linking to this one login, and no other. */
    linkProof(providerToken: string): string {
      const { iss, sub } = decodeJwt(providerToken)
      return mintLocalFirstToken(secret, ['link', appId, iss, sub].join('\n'), 60)
    },
  }
}
