import { createHash } from 'node:crypto'

const CHARACTERS = [...'abcXYZ019-_:/.{} \t\n\0"\\éß한😀', '\ud800']

const hyphenate = (digits) => digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')

export function uuidV5(namespace, name) {
  const hash = createHash('sha1').update(namespace).update(name).digest()
  hash[6] = (hash[6] & 0x0f) | 0x50
  hash[8] = (hash[8] & 0x3f) | 0x80
  return hyphenate(hash.toString('hex', 0, 16))
}

/** Free text, a URL, a UUID in any of its spellings, or something that only looks like one. */
export function randomAudience(random) {
  const digits = random.bytes(16).toString('hex')
  const bare = random.pick([digits, digits.toUpperCase()])
  const uuid = hyphenate(bare)
  const text = Array.from({ length: 1 + random.below(40) }, () => random.pick(CHARACTERS)).join('')
  const uuids = [uuid, bare, `{${uuid}}`, `urn:uuid:${uuid}`]
  const lookAlikes = [
    `URN:UUID:${uuid}`,
    `urn:uuid:${bare}`,
    `{${bare}}`,
    ` ${uuid}`,
    bare.slice(1),
  ]
  return random.pick([text, text, text, `https://${digits}.example/jazz`, ...uuids, ...lookAlikes])
}
