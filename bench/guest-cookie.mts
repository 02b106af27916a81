// What a guest's cookie costs in `authenticate`, beside the same guest's bearer token.
// The accounts are in memory, so that no round trip hides the difference.
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { createAuthenticator, memoryAccounts } from 'local-first-identity/server'
import { compare, fresh, interleave, OURS, type Comparison } from './measure.mjs'

const APP_ID = 'my-app'
const BY_HEADER = 'the same guest by header'
const GUESTS = 1000
const BATCH = 200

const BROWSER_HEADERS = {
  host: 'shop.example.com',
  accept: '*/*',
  'accept-encoding': 'gzip, deflate, br, zstd',
  'accept-language': 'en-US,en;q=0.9',
  'sec-fetch-dest': 'empty',
  'sec-fetch-mode': 'cors',
  'sec-fetch-site': 'same-origin',
  'user-agent': 'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 Chrome/140.0.0.0 Safari/537.36',
}

type HeaderValues = Record<string, string>

const SHAPES = {
  'a Node request': (headers: HeaderValues) => ({
    method: 'GET',
    url: '/cart',
    headers,
    rawHeaders: Object.entries(headers).flat(),
  }),
  'a Fetch Request': (headers: HeaderValues) =>
    new Request('https://shop.example.com/cart', { headers }),
}

function newGuest() {
  const secret = generateSecret()
  const name = `__Host-local-first.${APP_ID}`
  const token = mintLocalFirstToken(secret, `cookie\n${APP_ID}`, 3600)
  return {
    cookie: `theme=dark; ${name}.token=${token}; ${name}.id=${deriveUserId(secret)}`,
    authorization: `Bearer ${mintLocalFirstToken(secret, APP_ID, 3600)}`,
  }
}

type Guest = ReturnType<typeof newGuest>

// A page's `fetch` sends its cookies beside the header.
const CARRIERS = {
  [OURS]: ({ cookie }: Guest): HeaderValues => ({ ...BROWSER_HEADERS, cookie: fresh(cookie) }),
  [BY_HEADER]: ({ cookie, authorization }: Guest): HeaderValues => ({
    ...BROWSER_HEADERS,
    cookie: fresh(cookie),
    authorization: fresh(authorization),
  }),
}

export async function* guestCookie(): AsyncGenerator<Comparison> {
  const guests = Array.from({ length: GUESTS }, newGuest)
  const auth = createAuthenticator({
    localFirst: { appId: APP_ID },
    accounts: { store: memoryAccounts(), onMerge() {} },
    cookies: { login: '__session' },
  })
  for (const [shape, toRequest] of Object.entries(SHAPES)) {
    const figures = await interleave(CARRIERS, 500, async (headersOf, round) => {
      const first = (round * BATCH) % GUESTS
      const batch = guests.slice(first, first + BATCH)
      const requests = batch.map((guest) => toRequest(headersOf(guest)))
      const start = performance.now()
      for (const request of requests) {
        if (!(await auth.authenticate(request)).ok) throw new Error('A good guest was refused')
      }
      return ((performance.now() - start) * 1000) / BATCH
    })
    // At most 1.2 times the cost is at least 0.84 times the rate.
    yield compare(`A guest's cookie in ${shape}`, figures, 0.84)
  }
}
