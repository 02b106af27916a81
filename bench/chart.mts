import { OURS, type Comparison } from './measure.mjs'

const [WIDTH, LABEL_WIDTH, BAR_WIDTH, ROW] = [720, 210, 420, 20]

/** One group of bars for each kind of work, each group to its own scale. */
export function drawChart(comparisons: readonly Comparison[]): string {
  const parts: string[] = []
  let y = ROW / 2
  for (const { work, unit, figures } of new Map(comparisons.map((c) => [c.work, c])).values()) {
    parts.push(`<text x="12" y="${(y += ROW)}" font-weight="bold">${work}</text>`)
    const rows = Object.entries(figures).sort(([, a], [, b]) => a - b)
    const longest = Math.max(...Object.values(figures))
    for (const [name, figure] of rows) {
      const width = Math.max(1, Math.round((figure / longest) * BAR_WIDTH))
      const fill = name.startsWith(OURS) ? '#1f6f54' : '#b4bac2'
      parts.push(
        `<text x="${LABEL_WIDTH - 8}" y="${(y += ROW)}" text-anchor="end">${name}</text>`,
        `<rect x="${LABEL_WIDTH}" y="${y - 12}" width="${width}" height="15" fill="${fill}"/>`,
        `<text x="${LABEL_WIDTH + width + 6}" y="${y}">${figure.toPrecision(3)} ${unit}</text>`,
      )
    }
    y += ROW / 2
  }
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y + ROW / 2}" width="${WIDTH}" font-family="sans-serif" font-size="13">`,
    '<title>Time for each operation; shorter is faster</title>',
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...parts,
    '</svg>\n',
  ].join('\n')
}
