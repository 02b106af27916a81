// Runs the components of docs/guides/session.md as they stand there: on a server, then in Chromium.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { test } from 'node:test'
import { compileFunction } from 'node:vm'
import { createLocalFirstAuth, createLocalFirstSession } from 'local-first-identity/client'
import { useLocalFirstAuth } from 'local-first-identity/react'
import { createElement } from 'react'
import { renderToString } from 'react-dom/server'
import { compile } from 'svelte/compiler'
import { compileScript, parse } from 'vue/compiler-sfc'
import { bundle, inChromium, newProfile, openTab, servePage } from '../support/browser.mjs'
import { ALICE, BOB, fillStorage } from './helpers.mjs'

const docs = readFileSync(new URL('../../docs/guides/session.md', import.meta.url), 'utf8')
const block = (language) => new RegExp(`\`\`\`${language}\\r?\\n([^]*?)\`\`\``).exec(docs)[1]

const AUTH = `
  import { createLocalFirstAuth, createLocalFirstSession } from 'local-first-identity/client'
  export const auth = createLocalFirstAuth({ appId: 'my-app' })
  export const session = createLocalFirstSession({ appId: 'my-app', linkUrl: '/api/link' })
`

const FRAMEWORKS = {
  React: {
    component: () => block('tsx'),
    server: `import { renderToString } from 'react-dom/server'
      export const html = () => renderToString(<Who />)`,
    browser: `import { StrictMode } from 'react'
      import { hydrateRoot } from 'react-dom/client'
      hydrateRoot(target, <StrictMode><Who /></StrictMode>)`,
  },
  Vue: {
    component: () =>
      compileScript(parse(block('vue')).descriptor, { id: 'who', inlineTemplate: true }).content,
    server: `import { createSSRApp } from 'vue'
      import { renderToString } from 'vue/server-renderer'
      export const html = () => renderToString(createSSRApp(Who))`,
    browser: `import { createSSRApp } from 'vue'
      createSSRApp(Who).mount(target)`,
  },
  Svelte: {
    component: (generate) => compile(block('svelte'), { generate }).js.code,
    server: `import { render } from 'svelte/server'
      export const html = () => render(Who).body`,
    browser: `import { hydrate } from 'svelte'
      hydrate(Who, { target })`,
  },
}

function bundleApp(entry, component, options) {
  const sources = { './who.js': component, './auth.js': AUTH }
  function setup(build) {
    const filter = /^\.\/(who|auth)\.js$/
    build.onResolve({ filter }, ({ path }) => ({ path, namespace: 'app' }))
    build.onLoad({ filter, namespace: 'app' }, ({ path }) => ({
      contents: sources[path],
      loader: 'jsx',
      resolveDir: import.meta.dirname,
    }))
  }
  const plugins = [{ name: 'app', setup }]
  return bundle(`import Who from './who.js'\n${entry}`, { plugins, ...options })
}

async function renderOnServer({ component, server }) {
  const code = await bundleApp(server, component('server'), { platform: 'node' })
  const module = {}
  compileFunction(code, ['module', 'require'])(module, createRequire(import.meta.url))
  // The second request comes after whatever the first one started.
  await module.exports.html()
  await new Promise(setImmediate)
  return module.exports.html()
}

for (const [name, framework] of Object.entries(FRAMEWORKS)) {
  test(
    `${name} renders loading on a server, hydrates, and follows changes`,
    inChromium,
    async (t) => {
      const body = await renderOnServer(framework)
      assert.match(body, /<p>Loading<\/p>/)

      const entry = `
      import { auth } from './auth.js'
      const target = document.getElementById('app')
      window.auth = auth
      localStorage['jazz-auth-secret'] ??= '${ALICE.secret}'
      ${framework.browser}`
      const define = { __VUE_OPTIONS_API__: 'false' }
      for (const flag of ['DEVTOOLS', 'HYDRATION_MISMATCH_DETAILS']) {
        define[`__VUE_PROD_${flag}__`] = 'false'
      }
      const script = await bundleApp(entry, framework.component('client'), { define })
      const [profile, url] = [await newProfile(t), await servePage(t, script, { body })]
      const complaints = []
      profile.on('weberror', (error) => complaints.push(error.error().message))
      profile.on(
        'console',
        (line) => /error|warn/.test(line.type()) && complaints.push(line.text()),
      )

      const tabs = [await openTab(profile, url), await openTab(profile, url)]
      for (const tab of tabs) await tab.getByText(ALICE.userId).waitFor()
      await tabs[0].evaluate(
        (secret) => window.auth.login(secret, { discardSecret: true }),
        BOB.secret,
      )
      for (const tab of tabs) await tab.getByText(BOB.userId).waitFor()

      const ended = JSON.stringify({ id: BOB.userId, ended: true })
      await fillStorage(tabs[0], { 'local-first-identity:v1:account:my-app': ended })
      // A browser tells only the other tabs of a write.
      await tabs[0].evaluate(() => dispatchEvent(new Event('focus')))
      for (const tab of tabs) await tab.getByText('Sign in again').waitFor()
      assert.deepEqual(complaints, [])
    },
  )
}

test("React's hook gives working functions that keep their identity", inChromium, async (t) => {
  const script = await bundle(`
    import { createLocalFirstAuth } from 'local-first-identity/client'
    import { useLocalFirstAuth } from 'local-first-identity/react'
    import { createRoot } from 'react-dom/client'
    const auth = createLocalFirstAuth({ appId: 'my-app' })
    window.functions = new Set()
    function Who() {
      const { authMode, isLoading, login, signOut, getProof, getToken } = useLocalFirstAuth(auth)
      for (const action of [login, signOut, getProof, getToken]) window.functions.add(action)
      if (isLoading) return null
      return authMode
        ? <button onClick={() => signOut({ discardSecret: true })}>Sign out</button>
        : <button onClick={() => login()}>Log in</button>
    }
    createRoot(document.getElementById('app')).render(<Who />)
  `)
  const page = await openTab(await newProfile(t), await servePage(t, script))
  for (const name of ['Sign out', 'Log in', 'Sign out']) await page.getByText(name).click()
  await page.getByText('Log in').waitFor()
  assert.equal(await page.evaluate(() => window.functions.size), 4)
})

test('on a server the hook gives the loading state and the functions of either kind', () => {
  function render(source) {
    let result
    renderToString(createElement(() => void (result = useLocalFirstAuth(source))))
    return result
  }
  for (const source of [
    createLocalFirstAuth({ appId: 'my-app' }),
    createLocalFirstSession({ appId: 'my-app', linkUrl: '/api/link' }),
  ]) {
    const expected = { ...source.getSnapshot(), ...Object.fromEntries(Object.entries(source)) }
    delete expected.getSnapshot
    delete expected.subscribe
    assert.deepEqual(render(source), expected)
  }
})

test('the hook names its mistake when it is given options', () => {
  assert.throws(() => useLocalFirstAuth({ appId: 'my-app' }), { code: 'invalid-option' })
})
