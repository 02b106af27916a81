import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import globals from 'globals'
import typescript from 'typescript-eslint'

export default defineConfig(
  { ignores: ['**/dist/', '**/target/', '**/.next/', '**/next-env.d.ts', 'mutants.out*/'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  {
    files: ['js/**'],
    ignores: [
      'js/cli/**',
      'js/client/crypto/noble.ts',
      'js/client/pairing/cipher.ts',
      'js/client/phrase/libraries.ts',
    ],
    rules: {
      '@typescript-eslint/no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              group: ['node:*'],
              allowTypeImports: true,
              message: 'As CommonJS, this crashes an ESM bundle. Use process.getBuiltinModule.',
            },
            {
              group: ['@noble/*', '@scure/*'],
              message:
                "Jest can't require an ES module. Import it in a file that scripts/bundle-libraries.mjs bundles.",
            },
          ],
        },
      ],
    },
  },
  {
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector:
            'CallExpression[callee.object.name="assert"][callee.property.name=/^(rejects|throws)$/]' +
            ':matches([arguments.length=1], [arguments.1.raw=/^[\'"]/], [arguments.1.type="TemplateLiteral"])',
          message: 'This passes on any error. Name the one that is expected.',
        },
      ],
    },
  },
  {
    files: ['index.js', '**/*.cjs', '**/*.cts'],
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
)
