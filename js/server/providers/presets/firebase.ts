import { claim, invalidClaims, invalidIssuer, NEEDS_KID, needsStringOrNone } from '../conditions.js'
import { definePreset, type Setting } from '../preset.js'
import { readId } from '../preset-values.js'

/**
 * Firebase Authentication's ID tokens. Anonymous sign-ins are `anonymous`.
 *
 * @example
 * providers.firebase({ projectId: process.env.FIREBASE_PROJECT_ID })
 */
export const firebase = definePreset<{ projectId: Setting }>({
  name: 'firebase',
  settings: { projectId: { variables: ['FIREBASE_PROJECT_ID', 'GOOGLE_CLOUD_PROJECT'] } },
  facts(options) {
    // Project ids have no capitals.
    const id = readId('projectId', options.projectId).toLowerCase()
    return {
      issuer: `https://securetoken.google.com/${id}`,
      audience: id,
      jwksUrl:
        'https://www.googleapis.com/robot/v1/metadata/x509/securetoken@system.gserviceaccount.com',
      algorithms: ['RS256'],
      refusedIssuers: [
        invalidIssuer(
          `https://session.firebase.google.com/${id}`,
          'Token is a session cookie; send the ID token',
        ),
      ],
      otherKinds: [
        NEEDS_KID,
        needsStringOrNone('aud'),
        invalidClaims(claim('sub').isLongerThan(128), "Token's sub is too long for a user id"),
      ],
    }
  },
})
