import type { Request } from 'express'
import ipaddr from 'ipaddr.js'
import { RateLimiterMemory } from 'rate-limiter-flexible'

const NEW_GUESTS_PER_HOUR = 5

// A home has a whole range of IPv6 addresses, so only the first eight bytes count.
const networkOf = (req: Request) => ipaddr.process(req.ip!).toByteArray().slice(0, 8).join()

/**
 * Without a limit, whoever has used up their free messages could clear their storage for more.
 * It counts in this process. For several, use the package's limiter for Redis or PostgreSQL.
 * Behind proxies, set Express's `trust proxy` to their number, or all visitors share one address.
 */
export function limitNewGuests() {
  const limiter = new RateLimiterMemory({ points: NEW_GUESTS_PER_HOUR, duration: 3600 })
  return async ({ request }: { request: unknown }): Promise<boolean> => {
    const { consumedPoints } = await limiter.penalty(networkOf(request as Request))
    return consumedPoints <= NEW_GUESTS_PER_HOUR
  }
}
