import type { CartItem } from '@/lib/cart'
import { formatPrice, products } from '@/lib/products'
import { AddButton } from './cart-buttons'

function Tin({ color }: { color: string }) {
  return (
    <svg viewBox="0 0 160 110" style={{ background: `${color}22` }} aria-hidden>
      <ellipse cx="80" cy="94" rx="36" ry="4" fill={color} opacity="0.25" />
      <rect x="55" y="28" width="50" height="66" rx="5" fill={color} />
      <rect x="52" y="19" width="56" height="13" rx="3" fill="#d9c9a3" />
      <circle cx="80" cy="62" r="15" fill="#fffaf0" />
      <path d="M73 69q-1-15 15-15q0 16-15 15z" fill={color} />
    </svg>
  )
}

/** On a phone the cart is out of sight, so each card confirms what was added. */
function InCart({ item }: { item: CartItem | undefined }) {
  return <p role="status">{item && `${item.quantity} in your cart`}</p>
}

export function Shelf({ items }: { items: CartItem[] }) {
  return (
    <ul className="shelf">
      {products.map((product) => (
        <li key={product.id} className="card">
          <Tin color={product.color} />
          <h2>{product.name}</h2>
          <p>{product.description}</p>
          <div className="price">
            {formatPrice(product.cents)}
            <AddButton product={product} />
          </div>
          <InCart item={items.find((item) => item.productId === product.id)} />
        </li>
      ))}
    </ul>
  )
}
