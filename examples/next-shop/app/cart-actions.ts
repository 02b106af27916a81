'use server'

import { refresh } from 'next/cache'
import { headers } from 'next/headers'
import { auth } from '@/lib/auth'
import { addToCart, removeFromCart } from '@/lib/cart'
import { confirmStock } from '@/lib/warehouse'

/** Gives a code if the user is refused, or if `write` gives one. */
async function asUser(write: (id: string) => Promise<string | void>) {
  const user = await auth.authenticate(await headers())
  if (!user.ok) return user.code
  refresh() // takes effect when the action ends
  return write(user.id).finally(() => auth.settle(user.id))
}

export async function addItem(productId: string) {
  return asUser(async (id) => {
    if (!(await confirmStock(productId))) return 'warehouse-unavailable'
    await addToCart(id, productId)
  })
}

export async function removeItem(productId: string) {
  return asUser((id) => removeFromCart(id, productId))
}

export async function renderAgain() {
  refresh()
}
