import { headers } from 'next/headers'
import { SignedIn, SignedOut } from '@/components/account'
import { Cart } from '@/components/cart'
import { CartStatus } from '@/components/cart-status'
import { FollowUser } from '@/components/follow-user'
import { RefreshOnReturn } from '@/components/refresh-on-return'
import { Shelf } from '@/components/shelf'
import { auth } from '@/lib/auth'
import { readCart } from '@/lib/cart'

export default async function Shop() {
  const user = await auth.authenticate(await headers())
  if (user.code?.endsWith('-unavailable')) throw new Error(user.error)
  const items = user.ok ? await readCart(user.id) : []
  const email = user.ok && user.authMode === 'external' && String(user.claims.email)

  return (
    <main>
      <FollowUser id={user.id} status={email ? 'signed-in' : 'guest'} />
      <RefreshOnReturn />
      <Shelf items={items} />
      <aside>
        <section className="card">
          <h2>Your cart</h2>
          <CartStatus renderedId={user.id} />
          {user.ok && <Cart items={items} />}
        </section>
        <section className="card">{email ? <SignedIn email={email} /> : <SignedOut />}</section>
        {user.ok && (
          <p className="id">
            Your id is <code>{user.id}</code>
          </p>
        )}
      </aside>
    </main>
  )
}
