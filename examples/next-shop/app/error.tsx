'use client'

export default function Outage() {
  return (
    <section className="card">
      <p role="alert">The shop is not available right now. Your cart is safe.</p>
      <button onClick={() => location.reload()}>Try again</button>
    </section>
  )
}
