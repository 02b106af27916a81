export const report = (step: string, outcome: unknown): void =>
  console.log(`  ${step.padEnd(44)}${outcome}`)
