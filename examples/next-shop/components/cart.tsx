import type { CartItem } from '@/lib/cart'
import { formatPrice, products } from '@/lib/products'
import { RemoveButton } from './cart-buttons'

export function Cart({ items }: { items: CartItem[] }) {
  const lines = products.flatMap((product) => {
    const quantity = items.find((item) => item.productId === product.id)?.quantity
    return quantity ? { product, quantity, cents: quantity * product.cents } : []
  })
  if (lines.length === 0) return <p>Your cart is empty.</p>

  return (
    <>
      <ul className="cart">
        {lines.map(({ product, quantity, cents }) => (
          <li key={product.id}>
            <span className="item">{`${quantity} × ${product.name}`}</span>
            {formatPrice(cents)}
            <RemoveButton product={product} />
          </li>
        ))}
      </ul>
      <p className="total">
        Total <span>{formatPrice(lines.reduce((sum, { cents }) => sum + cents, 0))}</span>
      </p>
    </>
  )
}
