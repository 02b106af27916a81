export const runtime = 'edge'

// A static import would stop the build with the same message.
export async function GET() {
  try {
    const { generateSecret } = await import('local-first-identity')
    return new Response(typeof generateSecret)
  } catch (error) {
    return new Response(error.message, { status: 500 })
  }
}
