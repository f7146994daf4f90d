// Builds the executable in the form that bin/load.js loads.
import { execFileSync } from 'node:child_process'
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import { build } from 'esbuild'
import launcher from '../bin/load.js'

/** One finds its plugins on disk, one is native and one is large, so these stay in node_modules. */
const LOADED_ON_DEMAND = /^(@oclif\/core|serialport|mqtt)$/

/** oclif's parser imports its help, colours, logging and more, but mbkit never has it call them. */
const UNUSED_IN_OCLIF =
  /\/(help|handle|error|warn|exit|module-load|logger|screen|fs|supports-color)$|^(ansis|clean-stack|wrap-ansi|indent-string|node:(readline|os))$/

/** What a read needs, a map and a log. */
const COMMON_PATHS = [
  ['src/main.ts', 'src/commands/read.ts'],
  ['src/core/values/maps/load-map.ts', 'src/core/support/files/yaml-file.ts', 'src/core/values/maps/schema.ts'],
  ['src/cli/read/streams.ts'],
  ['src/core/outputs/sample-log.ts'],
]

const trimmed = {
  name: 'trimmed',
  setup(bundler) {
    bundler.onResolve({ filter: LOADED_ON_DEMAND }, ({ path }) => ({ path, external: true }))
    bundler.onResolve({ filter: UNUSED_IN_OCLIF }, ({ path, importer }) =>
      /@oclif.core.lib/.test(importer) ? { path, namespace: 'unused' } : undefined,
    )
    // The terminal decides on colour itself.
    bundler.onResolve({ filter: /^#supports-color$/ }, ({ path }) => ({ path, namespace: 'unused' }))
    const contents = 'exports.supportsColor = () => false; exports.stdtermwidth = 80'
    bundler.onLoad({ filter: /./, namespace: 'unused' }, () => ({ contents }))
  },
}

/** Pure ASCII loads several times as fast. esbuild escapes all other text itself, but not regular expressions. */
const inAscii = (code) =>
  code.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)

/** The chunks of each script: those of a common path together, since every script has its price, and the rest alone. */
function intoScripts(outputs) {
  const left = new Set(Object.keys(outputs))
  const takeWithImports = (path) =>
    left.delete(path)
      ? [
          path,
          ...outputs[path].imports.flatMap((each) =>
            each.kind === 'dynamic-import' ? [] : takeWithImports(each.path),
          ),
        ]
      : []
  const chunkOf = (source) => Object.keys(outputs).find((path) => outputs[path].entryPoint === source)
  const common = COMMON_PATHS.map((entries) => entries.map(chunkOf).flatMap(takeWithImports))
  return [...common, ...[...left].map((path) => [path])]
}

/** Hands over each chunk's exports as a plain object. esbuild's getters would cost a tenth of a one-shot read. */
function entryFor(chunks) {
  const imports = chunks.map(({ name }, at) => `import * as chunk${at} from "${name}"`)
  const members = ({ exports }, at) => exports.map((name) => `"${name}": chunk${at}.${name}`)
  const table = chunks.map((chunk, at) => `["${chunk.name}", {__esModule: true, ${members(chunk, at)}}]`)
  return `${imports.join('\n')}\nprovide([${table}])`
}

/** esbuild splits only ES modules, and V8's bytecode can be had only for scripts. So the chunks are bundled again. */
async function scriptOf(chunks) {
  const textOf = (path) => chunks.find(({ name }) => name === path)?.text
  const setup = (bundler) => {
    bundler.onResolve({ filter: /./ }, ({ path, kind }) =>
      kind === 'import-statement' && textOf(path) !== undefined
        ? { path, namespace: 'chunk' }
        : { path, external: true },
    )
    bundler.onLoad({ filter: /./ }, ({ path }) => ({ contents: textOf(path) }))
  }
  const { outputFiles } = await build({
    stdin: { contents: entryFor(chunks) },
    bundle: true,
    write: false,
    format: 'cjs',
    minify: true,
    target: 'node20',
    supported: { 'dynamic-import': false },
    logLevel: 'error',
    plugins: [{ name: 'chunks', setup }],
  })
  const script = `(function (require, provide, __dirname) {${inAscii(outputFiles[0].text)}\n})`
  return [chunks.map(({ name }) => name).join(), Buffer.from(script)]
}

export async function buildExecutable(common) {
  // V8 tells stale bytecode only by the length of its source.
  rmSync(launcher.bytecodePath, { force: true })
  const { outputFiles, metafile } = await build({
    ...common,
    entryPoints: ['src/main.ts'],
    outdir: 'dist',
    write: false,
    metafile: true,
    format: 'esm',
    splitting: true,
    minify: true,
    define: { 'import.meta.dirname': '__dirname', 'import.meta.url': 'undefined' },
    plugins: [trimmed],
  })
  const chunkAt = (path) => ({
    name: `./${basename(path)}`,
    exports: metafile.outputs[path].exports,
    text: outputFiles.find((file) => basename(file.path) === basename(path)).text,
  })
  const scripts = await Promise.all(intoScripts(metafile.outputs).map((paths) => scriptOf(paths.map(chunkAt))))
  mkdirSync(dirname(launcher.chunksPath), { recursive: true })
  writeFileSync(launcher.chunksPath, launcher.pack(new Map(scripts)))
  const stdio = ['ignore', 'ignore', 'inherit']
  execFileSync(process.execPath, ['scripts/write-bytecode.cjs'], { cwd: common.absWorkingDir, stdio })
}
