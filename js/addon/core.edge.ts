import * as core from '#core'
import module from '#module'

core.initSync({ module })

export const addon = {
  ...core,
  verifyProofAsync: async (...args: Parameters<typeof core.verifyProof>) =>
    core.verifyProof(...args),
}
