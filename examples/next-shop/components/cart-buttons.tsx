'use client'

import { addItem, removeItem } from '@/app/cart-actions'
import type { Product } from '@/lib/products'
import { session } from '@/lib/session'
import { ActionForm } from './action-form'

export function AddButton({ product }: { product: Product }) {
  return (
    // A first click may come before the guest's cookie, for which `getToken` waits.
    <ActionForm action={() => session.getToken().then(() => addItem(product.id))}>
      <button aria-label={`Add ${product.name}`}>Add</button>
    </ActionForm>
  )
}

export function RemoveButton({ product }: { product: Product }) {
  return (
    <ActionForm action={() => removeItem(product.id)}>
      <button
        className="quiet"
        aria-label={`Remove ${product.name}`}
        // The second half of a double click would hit the line that has moved up.
        onClick={(event) => event.detail > 1 && event.preventDefault()}
      >
        ×
      </button>
    </ActionForm>
  )
}
