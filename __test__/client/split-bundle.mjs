import { basename } from 'node:path'
import { build } from 'esbuild'

/**
 * Bundles a module's text with code splitting, as an app's bundler would. Gives the code of each
 * file by its name, and the names that a page loads at once, starting with `page.js`.
 *
 * @param {string} contents
 * @param {string} [resolveDir] a folder from which the package can be found by its name
 */
export async function splitBundle(contents, resolveDir = import.meta.dirname) {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir },
    entryNames: 'page',
    outdir: 'out',
    bundle: true,
    splitting: true,
    format: 'esm',
    minify: true,
    metafile: true,
    write: false,
  })
  const atOnce = new Set(['out/page.js'])
  for (const file of atOnce) {
    for (const { kind, path } of metafile.outputs[file]?.imports ?? []) {
      if (kind === 'import-statement') atOnce.add(path)
    }
  }
  return {
    files: new Map(outputFiles.map(({ path, text }) => [basename(path), text])),
    atOnce: [...atOnce].map((path) => basename(path)),
  }
}

/**
 * By the first digits of the curve's constant d, which no minifier removes.
 *
 * @param {string} code
 */
export const hasNoble = (code) => code.includes('52036cee2b6ffe73')
