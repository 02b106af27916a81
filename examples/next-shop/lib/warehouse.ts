import { products } from './products'

// A page runs its actions one after another, so one that hung would hold up all the later ones.
const TIMEOUT_SECONDS = Number(process.env.WAREHOUSE_TIMEOUT_SECONDS ?? 5)

/** A step that can take long, so that the user may sign in or be deleted before the action writes. */
export async function confirmStock(productId: string): Promise<boolean> {
  if (!products.some(({ id }) => id === productId)) throw new Error('There is no such product')
  if (!process.env.WAREHOUSE_URL) return true
  const signal = AbortSignal.timeout(TIMEOUT_SECONDS * 1000)
  const answer = await fetch(new URL(productId, process.env.WAREHOUSE_URL), { signal }).catch(
    (error: unknown) => console.error('The warehouse did not answer', error),
  )
  return answer?.ok ?? false
}
