import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { LAUNCHER, mbkit, ROOT, scratchFolder, startProcess } from '../helpers/cli.js'

const docs = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'))
const pages = ['README.md', ...docs.map((name) => `docs/${name}`)]
const read = (page) => readFileSync(join(ROOT, page), 'utf8')
const blocksOf = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, 'gm'))].map(([, text]) => text)

const wordsOf = (line) => line.match(/'[^']*'|\S+/g).map((word) => word.replace(/^'(.*)'$/, '$1'))

/** Only examples whose target is a demo device may run: the others name hosts that are not ours. */
const AIMED_AT_DEMO = /^(?:(?:scan )?[a-z-]+ demo\b|frame .* --send demo$)/
const runsForEver = (line) => /^proxy/.test(line) || (/--(every|http)/.test(line) && !/--(samples|for)/.test(line))

const examples = pages
  .flatMap((page) => [...read(page).matchAll(/^(?: *\$ |npm ci && npx )?mbkit (.*?)(?: +[#|>] .*)?$/gm)])
  .map(([, line]) => line)
  .filter((line) => AIMED_AT_DEMO.test(line) && !runsForEver(line))

test('the docs have examples to run', () => expect(examples.length).toBeGreaterThan(30))

test.each([...new Set(examples)])('mbkit %s', async (line) => {
  const { code, stderr } = await mbkit(wordsOf(line), { cwd: scratchFolder() })
  expect(code, stderr).toBe(0)
})

test.each(blocksOf('README.md', 'console'))('the README shows real output: %s', async (block) => {
  const [, line, shown] = /^\$ mbkit (.*?)\n(.*)/s.exec(block)
  expect(line).toMatch(/^(\w+ demo\S*|decode) /)
  const shape = (text) => text.replace(/\d+/g, '0')
  // The demo meter's values follow the time of day, and one that happens to be whole has no decimals.
  const fixedTime = join(scratchFolder(), 'fixed-time.cjs')
  writeFileSync(fixedTime, "Date.now = () => Date.parse('2026-12-20T01:56:11.671Z')")
  const { stdout } = await startProcess(process.execPath, ['--require', fixedTime, LAUNCHER, ...wordsOf(line)]).finished
  expect(shape(stdout)).toBe(shape(shown))
})

test.each(blocksOf('docs/library.md', 'js'))('library example %# runs', async (source) => {
  const ran = await startProcess(process.execPath, ['--input-type=module', '--eval', source], { cwd: ROOT }).finished
  expect(ran).toMatchObject({ code: 0, stderr: '', stdout: expect.stringMatching(/\d/) })
})

test.each(pages)('the links in %s lead somewhere', (page) => {
  const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]+)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
    const file = join(page, '..', path)
    if (!anchor) return !existsSync(join(ROOT, file))
    const slugs = read(file)
      .toLowerCase()
      .replace(/[^\w\n#-]/g, '-')
    return !slugs.includes(`#-${anchor}\n`)
  })
  expect(broken.map(([link]) => link)).toEqual([])
})

test('the README lists every page', () => {
  expect(docs.filter((name) => !read('README.md').includes(`(docs/${name})`))).toEqual([])
})

test('the smoke test that the docs show passes against the simulator', async () => {
  expect(blocksOf('docs/library.md', 'ts')).toEqual([read('examples/smoke.test.js')])
  const config = join(scratchFolder(), 'vitest.config.mjs')
  writeFileSync(config, `export default { test: { include: ['examples/*.test.js'] } }`)
  const vitest = [process.execPath, 'node_modules/vitest/vitest.mjs', 'run', '--root', ROOT, '--config', config]
  const { code, stdout } = await mbkit(['serve', '--map', 'examples/meter.yaml', '--', ...vitest], {
    cwd: ROOT,
    env: { NO_COLOR: '1' },
  })
  expect(stdout).toContain('2 passed')
  expect(code).toBe(0)
})
