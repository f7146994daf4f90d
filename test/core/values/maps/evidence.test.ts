import { strToU8, zipSync } from 'fflate'
import { describe, expect, it } from 'vitest'
import { selectPoints } from '../../../../src/core/values/maps/register-map.js'
import { mbkit } from '../../../helpers/cli.js'
import { loadPath, loadTable, loadYaml, refusal, saved } from './helpers.js'

const HR = { table: 'hr' }

it.each([
  ['a gain that the decimals of a range prove', 'Address,Name,Gain,Range\n0,a,10,0.0~99.9', 'hr:0 u16 ×0.1'],
  ['a gain that the units prove', 'Address,Name,Gain,Unit\n0,a,10,0.1V', 'hr:0 u16 ×0.1 V'],
  ['a scale that only an example gives', 'Address,Name,Note\n0,a,e.g. 235 = 23.5', 'hr:0 u16 ×0.1'],
  ['lengths that count bytes', 'Address,Name,Type,Size\n0,a,int16,2\n1,b,int16,2', 'hr:0 i16'],
  ['a string whose size the next address shows', 'Address,Name,Type\n0,a,STR16\n8,b,u16', 'hr:0..7 string'],
  ['an unsigned type with a negative range', 'Address,Name,Type,Range\n0,a,word,-40..80', 'hr:0 i16'],
  ['a mark for what may be written', 'Address,Name,Customer write\n0,a,W\n1,b,', 'hr:0 u16 rw'],
  ['a type and a scale in prose', 'Address,Name,Note\n0,a,"int16, scale 0.01 V"', 'hr:0 i16 ×0.01'],
  ['names beside a few remarks', 'Address,Object designation,Comments\n0,a,\n1,b,\n2,c,see below', 'hr:0 u16'],
  ['wide digits', '地址,名称,系数\n０,a,０．１', 'hr:0 u16 ×0.1'],
  ['a range that a line break has cut', 'Address,Name,Range\n0,a,-1000~+10 00', 'hr:0 i16'],
  ['a column of bits', 'Address,Name,Bit\n0,a,4-6', 'hr:0.4..6 u16'],
  ['words apart', 'Address,Name,Type\n0,b,u16\n"78, 80",a,u32', 'hr:78,80 u32'],
  ['an address in two spellings', 'Address,Name\n30011 (0x000A),a', 'ir:10 u16 r'],
  ['a linear formula', 'Address,Name,Formula\n0,a,(x - 1000) / 10', 'hr:0 u16 ×-99.9'],
  ['a list of functions', 'Address,Name,Function\n0,a,03/16', 'hr:0 u16 fc16'],
  [
    'halves with the low word first',
    'Address,Name,Unit\n0,a (low word),kWh\n1,a (high word),kWh',
    'hr:0..1 u32 cdab kWh r',
  ],
  ['no value from two thresholds', 'Address,Name,Unit\n0,a high,V\n1,a low,V', undefined],
  [
    'titles within a CSV file',
    'Holding registers\nAddress,Name\n0,b\nInput registers\nName,Address\na,0',
    'ir:0 u16 r',
  ],
  ['a multiplier beside a divisor', 'Address,Name,Multiplier,Divisor\n0,a,0.5,10', 'hr:0 u16 ×0.05'],
  ['a multiplier of 1 beside a divisor', 'Address,Name,Multiplier,Divisor\n0,a,1,10', 'hr:0 u16 ×0.1'],
  ['a multiplier and a divisor that say the same', 'Address,Name,Multiplier,Divisor\n0,a,0.1,10', 'hr:0 u16 ×0.1'],
  ['Swiss thousands', "Address;Name;Divisor\n0;a;1'000", 'hr:0 u16 ×0.001'],
  ['an accuracy that is a power of ten', 'Address,Name,Accuracy\n0,a,0.1', 'hr:0 u16 ×0.1'],
  ['no scale from a class of accuracy', 'Address,Name,Accuracy\n0,a,0.5', 'hr:0 u16'],
  ["no scale from a float's accuracy", 'Address,Name,Type,Accuracy\n0,a,float,0.1', 'hr:0..1 f32'],
  ["no scale from a float's resolution in prose", 'Address,Name,Type,Note\n0,a,float,resolution 0.1 K', 'hr:0..1 f32'],
  ['no scale from a factory default', 'Address,Name,Factory default\n0,a,0.5', 'hr:0 u16'],
  ['no scale from names of states', 'Address,Name,Note\n0,a,"10 = 1 phase, 11 = 3 phases"', 'hr:0 u16'],
  ['a factor after the units', 'Dirección,Name,Unit\n0,a,Hz/100', 'hr:0 u16 ×0.01 Hz'],
  ['no factor from units per 100 km', 'Dirección,Name,Unit\n0,a,l/100km', 'hr:0 u16 l/100km'],
  ['masks in decimal', 'Address,Name,Mask\n0,b,1\n0,a,4\n0,c,16', 'hr:0.2 bit'],
  ['bits that count from 1', 'Address,Name,Bit\n0,b,1\n0,a,3\n0,c,16', 'hr:0.2 bit'],
  ['no bit from a column of sizes', 'Address,Name,Bits\n0,a,8\n1,b,8\n2,c,16', 'hr:0 u16'],
  ['a whole value beside a bit 0', 'Address,Name,Type,Bit\n0,a,int16,0\n1,b,bool,3', 'hr:0 i16'],
  ['no length from a count that fits no row', 'Address,Name,Type,Step count\n0,a,u16,5\n4,b,u16,10', 'hr:0 u16'],
  ['no table from words in a name', 'Address,Name,Group\n0,a,Input voltage\n1,b,Input current', 'hr:0 u16'],
  ['several tables from a column with any heading', 'Address,Name,Art\n0,a,Input\n1,b,Holding', 'ir:0 u16 r'],
  ['no type from prose about the whole value', 'Address,Name,Note\n0,a,Low word of a uint32', 'hr:0 u16'],
  ['the scale that one half gives', 'Address,Name,Unit,Scale\n0,a H,W,0.1\n1,a L,W,', 'hr:0..1 u32 ×0.1 W r'],
  ['no value from halves in different units', 'Address,Name,Unit\n0,a H,MWh\n1,a L,kWh', undefined],
  ['no value from halves with an offset', 'Address,Name,Offset\n8,a H,-40\n9,a L,-40', undefined],
  ['no value from Hi and Lo', 'Address,Name,Unit\n0,a Hi,°C\n1,a Lo,°C', undefined],
  ['a word order in a title', 'Note: low word first\nAddress,Name,Type\n0,a,u32', 'hr:0..1 u32 cdab'],
  ['a word order in the row', 'Address,Name,Type,Note\n0,a,u32,LSW first', 'hr:0..1 u32 cdab'],
  ["no word order from another's row", 'Address,Name,Type,Note\n0,a,u32,\n2,b,u32,LSW first', 'hr:0..1 u32'],
  ['no word order from that of bytes', 'In the low word, high byte first\nAddress,Name,Type\n0,a,u32', 'hr:0..1 u32'],
  ['no word order from a choice', 'Can be set to low word first\nAddress,Name,Type\n0,a,u32', 'hr:0..1 u32'],
  ['a heading with a line break', '"Register\naddress",Name\n0,a', 'hr:0 u16'],
])('reads %s', async (_, text, point) => expect((await loadTable(text, HR)).points.a).toBe(point))

describe('a doubt', () => {
  const TEXT = 'Address,Name,Type,Wert\n0,a,u32,10\n2,b,u16,100'

  it('is a warning in a file that loaded before', async () => {
    const { points, warnings } = await loadTable(TEXT, HR)
    expect(points.b).toBe('hr:2 u16')
    expect(warnings).toMatch(/"Wert".*could change values.*--column factor=Wert.*\n.*--order cdab/)
  })

  it('stops any other, together with all the others and some rows', async () => {
    const text = await refusal(loadTable(TEXT.replace('Address', 'Dirección'), HR))
    expect(text).toMatch(/2 questions.*--column factor=Wert.*--order cdab.*0 \| a \| u32 \| 10/s)
  })

  it('is settled by its flag', async () => {
    const { points, warnings } = await loadTable(TEXT, { ...HR, columns: ['divisor=wert'], order: 'cdab' })
    expect([points, warnings]).toEqual([{ a: 'hr:0..1 u32 cdab ×0.1', b: 'hr:2 u16 ×0.01' }, ''])
  })
})

it('takes columns by position, and asks about untyped rows that stand two apart', async () => {
  const [text, columns] = ['0A;v1\n0C;v2\n0E;v3\n10;v4', ['hex=1', 'name=2']]
  expect(await refusal(loadTable(text))).toMatch(/--column address=1.*0A \| v1/s)
  expect(await refusal(loadTable(text, { ...HR, columns }))).toContain('--type-name blank=f32')
  expect((await loadTable(text, { ...HR, columns, typeNames: ['blank=f32:abcd'] })).points.v4).toBe('hr:16..17 f32')
})

it.each([
  [{ columns: ['scale=Gain'] }, 'has no such column'],
  [{ columns: ['adress=1'] }, 'address'],
  [{ typeNames: ['real=f32'] }, 'has the type "real"'],
  [{ scales: { 10: 0.1 } }, 'has that factor'],
  [{ sheets: ['A'] }, 'for XLSX'],
])('refuses %j where it has no effect', async (options, reason) =>
  expect(await refusal(loadTable('name,address\na,hr:0', options))).toContain(reason),
)

it('warns of a released flag that has no effect', async () =>
  expect((await loadTable('name,address\na,hr:0', { factor: 'divides' })).warnings).toContain('--factor has no effect'))

it("asks about every one of a vendor's type codes, and takes a scale with each", async () => {
  const text = 'name,address,type\na,hr:0,2\nb,hr:1,8'
  expect((await loadTable(text)).warnings).toMatch(/--type-name 2=TYPE.*--type-name 8=TYPE/s)
  expect((await loadTable(text, { typeNames: ['2=i16:0.1', '8=u16'] })).points).toEqual({
    a: 'hr:0 i16 ×0.1',
    b: 'hr:1 u16',
  })
})

it('takes tables from the headings of addresses, and passes over a list of codes', async () => {
  const text =
    '| Coil | Name |\n|-|-|\n| 0 | run |\n\n| Input register | Name |\n|-|-|\n| 0 | model |\n\n| Hex | Note |\n|-|-|\n| 0x06 | MM612 |'
  const { points, warnings } = await loadPath(saved('map.md', text))
  expect(points).toEqual({ run: 'co:0 bit', model: 'ir:0 u16 r' })
  expect(warnings).toContain('map.md:11: left out: the table "Hex | Note"')
})

it('asks whether offsets are addresses, and warns of a scale that only prose hints at', async () => {
  const text = 'Offset,Name,Note\n0,a,in 0.1 V'
  expect(await refusal(loadTable(text, HR))).toContain('--column address=Offset')
  expect((await loadTable(text, { ...HR, columns: ['address=Offset'] })).warnings).toContain(
    'does not fit a scale of 1',
  )
})

it('takes a word order from the prose of a manual, for the types that it speaks of', async () => {
  const text = 'Floats are sent low word first.\n\n| Address | Name | Type |\n|-|-|-|\n| 0 | a | f32 |\n| 2 | b | u32 |'
  const { points, warnings } = await loadPath(saved('map.md', text), HR)
  expect(points).toEqual({ a: 'hr:0..1 f32 cdab', b: 'hr:2..3 u32' })
  expect(warnings).toContain('word order of integers')
  expect((await loadPath(saved('map.md', text), { ...HR, order: 'abcd' })).points.a).toBe('hr:0..1 f32')
})

describe('a marked factor among plain ones', () => {
  const TEXT = 'Address,Name,Factor\n0,a,0.1\n1,b,x100\n2,c,/100'

  it('is asked about with a flag that reaches it alone', async () => {
    expect((await loadTable(TEXT, HR)).warnings).toMatch(/add --factor 100=0.01 if .*, or --factor 100=100$/m)
    const { points, warnings } = await loadTable(TEXT, { ...HR, scales: { 100: 100 } })
    expect(points).toEqual({ a: 'hr:0 u16 ×0.1', b: 'hr:1 u16 ×100', c: 'hr:2 u16 ×0.01' })
    expect(warnings).not.toContain('--factor')
  })

  it('does not have the fractions turned round in silence', async () =>
    expect((await loadTable(TEXT, { ...HR, factor: 'divides' })).warnings).toContain('0.1 under "Factor" into × 10'))
})

it.each([
  ['Address,Name,Type,Bit\n0,a,u32,17\n2,b,bool,1\n2,c,bool,2', 'its bit "17" is not applied'],
  ['Address,Name,Type,Resolution\n0,a,float,0.1', 'may be only a step, and is applied'],
  ['Address,Name,Art\n0,a,Input', 'puts rows in ir, but --table outweighs that'],
])('says what it makes of %j', async (text, warning) => expect((await loadTable(text, HR)).warnings).toContain(warning))

it('tells of a reserved row only when asked to explain', async () => {
  let decisions
  const explain = (found) => (decisions = found)
  const { warnings } = await loadTable('name,address,type\na,hr:0,u16\nReserved,hr:1-9,', { explain })
  expect(warnings).toBe('')
  expect(decisions).toContainEqual(expect.objectContaining({ taken: 'left out "Reserved"' }))
})

describe('an overview', () => {
  const table = (text) =>
    text
      .split('\n')
      .map((line, at) => `| ${line.replaceAll(',', ' | ')} |\n${at === 0 ? '|-|-|\n' : ''}`)
      .join('')
  const REGISTERS = `\n## Measures\n\n${table('Address,Name\n0x100,a\n0x101,b\n0x200,c\n0x201,d')}`
  const load = (text, options) => loadPath(saved('map.md', text), { ...HR, ...options })

  it.each([
    ['pages', table('Starting Address,Name\n0x0000,SYSTEM\n0x0100,MEASURE\n0x0200,USER')],
    ['blocks, under the same headings as their registers', table('Address,Name\n0x100,A\n0x200,B\n0x300,C')],
    ['two blocks', table('Address,Access,Description\n0x100,R,Values\n0x200,R/W,Settings')],
    ['spans', table('Address,Block\n1-2,Identity\n101-104,Meter\n1001-1099,Settings')],
    ['areas of any size', `# Layout\n${table('Register,Name\n7,Status registers\n43,Parameters\n77,Log registers')}`],
    ['chapters', table('Ref,Title,Page\n1,Introduction,3\n2,Wiring,5\n2.1,RS-485,6')],
  ])('of %s gives no points', async (_, text) => {
    const { points, warnings } = await load(text + REGISTERS)
    expect(Object.keys(points)).toEqual(['a', 'b', 'c', 'd'])
    expect(warnings).toMatch(/these \d rows list pages or blocks/)
  })

  it('is refused if there is no other table, until its column is named', async () => {
    const text = `There are three pages:\n${table('Address,Name\n0x000,A\n0x100,B\n0x200,C')}`
    expect(await refusal(load(text))).toContain('no row that can be used')
    expect((await load(text, { columns: ['address=Address'] })).points.B).toBe('hr:256 u16')
  })

  it.each([
    'Address,Name\n100,a\n200,b\n300,c',
    'Start address,Name,Unit\n100,a,V\n200,b,A\n300,c,W',
    'Start address,Name,Page\n7,a,3\n43,b,4\n77,c,4',
    'Register,Name,Page\n0,a,3\n1,b,3\n2,c,4',
  ])('is not seen in %j', async (text) =>
    expect(Object.keys((await load(table(text))).points)).toEqual(['a', 'b', 'c']),
  )
})

describe('a row that release 0.1 loaded', () => {
  const boundsOf = ({ map }) => Object.values(map.points.get('a').bounds ?? {}).map(String)

  it('is still shown as a number, until its column is named', async () => {
    const text = 'Address,Name,Unit\n0,a,0 - OFF; 1 - ON\n1,b,V'
    const { points, warnings } = await loadTable(text, HR)
    expect([points.a, warnings]).toEqual(['hr:0 u16', expect.stringContaining('unless you add --column units=Unit')])
    expect((await loadTable(text, { ...HR, columns: ['units=Unit'] })).points.a).toBe('hr:0 u16 0=OFF,1=ON')
    expect((await loadTable(text.replace('Address', 'Dirección'), HR)).points.a).toBe('hr:0 u16 0=OFF,1=ON')
  })

  it.each([
    ['Range', '0-23'],
    ['Bereich', '0~23'],
  ])('takes any write under "%s" %s, until its column is named', async (heading, range) => {
    const text = `Address,Name,${heading}\n0,a,${range}`
    const loaded = await loadTable(text, HR)
    expect([boundsOf(loaded), loaded.warnings]).toEqual([[], expect.stringContaining(`--column values=${heading}`)])
    expect(boundsOf(await loadTable(text, { ...HR, columns: [`values=${heading}`] }))).toEqual(['0', '23'])
  })

  it.each([
    'name,address,scale,min,max,comment\na,0,0.1,-5,30,x',
    'Address,Name,Range\n0,a,-5 to 30',
    'Address,Name,Range,Upper limit\n0,a,-5..30,99',
  ])('keeps the limits of %j', async (text) => expect(boundsOf(await loadTable(text, HR))).toEqual(['-5', '30']))

  it.each([
    ['10', 'hr:0 u16'],
    ['Hz/100', 'hr:0 u16 Hz/100'],
    ['°C x10', 'hr:0 u16 °C x10'],
  ])('keeps its value beside the units %s, with a warning', async (units, point) => {
    const { points, warnings } = await loadTable(`Address,Name,Unit\n0,a,${units}`, HR)
    expect([points.a, warnings]).toEqual([point, expect.stringMatching(/wrongly until you add --factor/)])
  })

  it('is scaled by the flag for its units', async () =>
    expect((await loadTable('Address,Name,Unit\n0,a,Hz/100', { ...HR, scales: { 100: 0.01 } })).points.a).toBe(
      'hr:0 u16 ×0.01 Hz',
    ))

  it('is not lost to a range that is now understood', async () =>
    expect((await loadTable('Address,Name,Range\n0,a,0-100 (4-20mA)', HR)).points.a).toBe('hr:0 u16'))
})

it('reads a manual that was pasted with spaces that do not break', async () => {
  const text = 'Low word first.\n## Input registers\n| Address | Name | Type |\n| --- | --- | --- |\n| 0 | a | u32 |'
  const { points, warnings } = await loadPath(saved('map.md', text.replaceAll(' ', '\u00A0')))
  expect([points, warnings]).toEqual([
    { a: 'ir:0..1 u32 cdab r' },
    expect.stringContaining('as it says "Low word first."'),
  ])
})

it.each([
  ['\n', 'is empty'],
  ['Address,Name\n', 'no rows under them'],
])('says what is missing from %j', async (text, reason) => expect(await refusal(loadTable(text))).toContain(reason))

it('groups like warnings', async () => {
  const rows = Array.from({ length: 50 }, (_, index) => `r${index},p${index}`)
  const { warnings } = await loadTable(['name,address,type', 'a,hr:0,u16', ...rows].join('\n'))
  expect(warnings).toMatch(
    /^[^\n]*:3: left out "r0": "p0" is not an address \(and 49 like it: lines 4, 5, 6, 7 and 45 more\)$/,
  )
})

it('reports values that run into one another', async () =>
  expect((await loadTable('name,address,type\na,hr:0,f32\nb,hr:1,u16')).warnings).toContain('hr:0..1 runs into "b"'))

describe('a name that resolved before', () => {
  it('stays with its row when an earlier row of that name is now understood', async () => {
    const { points } = await loadTable('name,address,type\nmode,hr:0.2,2bit\nmode,hr:1,u16')
    expect(points).toEqual({ mode_2: 'hr:0.2..3 u16', mode: 'hr:1 u16' })
  })

  it('still resolves with the markup that it had', async () => {
    const { map } = await loadPath(saved('map.md', '| Address | Name |\n|-|-|\n| hr:0 | `mode` |'))
    expect(selectPoints(['mode', '`mode`'], map).map(({ address }) => address)).toEqual([0, 0])
  })

  it('still resolves when it was an address, and the names have now been found', async () => {
    const { map, points } = await loadTable('Address,Type,description_en\n0,int16,flow', HR)
    expect(points).toEqual({ flow: 'hr:0 i16' })
    expect(selectPoints(['hr:0'], map)).toMatchObject([{ name: 'hr:0', type: 'i16' }])
  })
})

it.each([
  ['Name,Table,Address,Type\na,Coil,0,bool\nb,Holding,40001,uint16', {}, 'those in hr look like Modicon references'],
  ['Name,Slave ID,Address,Type\na,7,0,uint16', HR, 'only with --hub :7'],
  ['Name,Slave ID,Address,Type\na,2,0,u16\nb,,1,u16\nc,3,0,u16', { ...HR, hub: ':3' }, 'left out "b"'],
  ['Name,Address,Type,Scale,Unit\na,0,uint16,0.1,V\nb,1,uint16,0.1,0.01A', HR, '"b": its units do not fit'],
  ['Name,Address,Type,Scale,Decimals\na,0,uint16,0.1,2', HR, 'its decimals do not fit'],
  ['Name,Address,Raw Low,Raw High,Scaled Low,Scaled High,Offset\na,0,0,4000,0,100,5', HR, 'offset are not applied'],
  ['Name,Address,Type,Word order\na,0,float32,cdab\nb,2,float32,', HR, 'does not settle the word order'],
])('warns of what %j leaves in doubt', async (text, options, warning) => {
  expect((await loadTable(text, options)).warnings).toContain(warning)
})

it("lets a row's own scale outweigh that of its type", async () => {
  const { points } = await loadTable('Name,Address,Type,Scale\na,0,Analog,0.01\nb,1,Analog,', {
    ...HR,
    typeNames: ['Analog=i16:0.1'],
  })
  expect(points).toEqual({ a: 'hr:0 i16 ×0.01', b: 'hr:1 i16 ×0.1' })
})

it.each([
  ['Scale', '1000', ''],
  ['Missing', '0xFFFF', '0xFFFF'],
  ['Order', 'badc', 'badc'],
])('does not join halves whose %s would be lost', async (heading, high, low) => {
  const text = `Name,Address,Type,${heading}\nEnergy H,0,uint16,${high}\nEnergy L,1,uint16,${low}`
  expect(Object.keys((await loadTable(text, { ...HR, factor: 'multiplies' })).points)).toEqual(['Energy H', 'Energy L'])
})

/** The least that a spreadsheet program opens. */
function workbook(sheets, merges = {}) {
  const cell = (value, row, column) => {
    const at = `r="${String.fromCharCode(65 + column)}${row + 1}"`
    if (value[0] === '#') return `<c ${at} t="e"><v>${value}</v></c>`
    return typeof value === 'number'
      ? `<c ${at}><v>${value.toPrecision(17)}</v></c>`
      : `<c ${at} t="inlineStr"><is><t>${value}</t></is></c>`
  }
  const rowsOf = (rows) =>
    rows.map(
      (cells, row) => `<row r="${row + 1}">${cells.map((value, column) => cell(value, row, column)).join('')}</row>`,
    )
  const each = (make) => Object.keys(sheets).map(make).join('')
  const type = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships'
  const files = {
    'xl/workbook.xml': `<workbook xmlns:r="${type}"><sheets>${each((name, at) => `<sheet name="${name}" r:id="s${at}"/>`)}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${each((_, at) => `<Relationship Id="s${at}" Type="${type}/worksheet" Target="worksheets/${at}.xml"/>`)}</Relationships>`,
    ...Object.fromEntries(
      Object.entries(sheets).map(([name, rows], at) => [
        `xl/worksheets/${at}.xml`,
        `<worksheet><sheetData>${rowsOf(rows).join('')}</sheetData>${merges[name] ?? ''}</worksheet>`,
      ]),
    ),
  }
  return saved(
    'map.xlsx',
    zipSync(Object.fromEntries(Object.entries(files).map(([name, xml]) => [name, strToU8(xml)]))),
  )
}

describe('a workbook', () => {
  const sheet = (name) => [
    ['Address', 'Name', 'Type', 'Factor'],
    [0, name, 'int16', 0.1],
  ]

  it('joins sheets that are named after tables', async () => {
    const { points } = await loadPath(
      workbook({ Notes: [['Read me']], 'Input Registers': sheet('a'), Holding: sheet('b') }),
    )
    expect(points).toEqual({ a: 'ir:0 i16 ×0.1 r', b: 'hr:0 i16 ×0.1' })
  })

  it('applies a merged cell to each row of its own, but not to the second register of a value', async () => {
    const Holding = [...sheet('a'), [1, 'b', '', ''], [2, 'c', 'int32', 0.01], [3, '', '', '']]
    const merged = ['C2:C3', 'D2:D3', 'B4:B5', 'C4:C5'].map((cells) => `<mergeCell ref="${cells}"/>`)
    const path = workbook({ Notes: [['Read me']], Holding }, { Holding: `<mergeCells>${merged.join('')}</mergeCells>` })
    const { points } = await loadPath(path, { order: 'abcd' })
    expect(points).toMatchObject({ a: 'hr:0 i16 ×0.1', b: 'hr:1 i16 ×0.1', c: 'hr:2..3 i32 ×0.01' })
    expect(points).not.toHaveProperty('c_2')
  })

  it.each([
    [
      'names that look like hex',
      [
        [0, 'A1', 'int16', 0.1],
        [1, 'B1', '', ''],
      ],
      { A1: 'hr:0 i16 ×0.1', B1: 'hr:1 i16 ×0.1' },
    ],
    [
      'two wide values',
      [
        [0, 'a', 'int32', 0.1],
        [2, 'b', '', ''],
      ],
      { a: 'hr:0..1 i32 ×0.1', b: 'hr:2..3 i32 ×0.1' },
    ],
    [
      'a second register with a name',
      [
        [0, 'a', 'int32', 0.1],
        [1, 'rest', '', ''],
      ],
      { a: 'hr:0..1 i32 ×0.1', rest: 'hr:1 u16' },
    ],
  ])('reads a merged type and scale over %s', async (_, rows, expected) => {
    const merges = { Holding: '<mergeCells><mergeCell ref="C2:C3"/><mergeCell ref="D2:D3"/></mergeCells>' }
    const path = workbook({ Holding: [sheet('a')[0], ...rows] }, merges)
    expect((await loadPath(path, { order: 'abcd' })).points).toEqual(expected)
  })

  it('leaves out a row whose factor is an error of the spreadsheet', async () => {
    const { points, warnings } = await loadPath(workbook({ Holding: [...sheet('a'), [1, 'b', 'int16', '#REF!']] }))
    expect([Object.keys(points), warnings]).toEqual([['a'], expect.stringContaining('"#REF!" makes no sense')])
  })

  it('asks which of other sheets is meant', async () => {
    const path = workbook({ 'Model A': sheet('a'), B: sheet('b') })
    expect(await refusal(loadPath(path, HR))).toContain('--sheet "Model A" or --sheet B')
    expect(await mbkit(['map', path, '--table', 'hr', '--sheet', 'b', '--format', 'value'])).toMatchObject({
      code: 0,
      stdout: 'b\n',
    })
  })

  it('is refused if it is broken, or unpacks to too much', async () => {
    expect(await refusal(loadPath(saved('a.xlsx', 'PK\x03\x04 torn')))).toContain('cannot be read as an XLSX')
    const bomb = Buffer.from(zipSync({ 'xl/workbook.xml': new Uint8Array(100) }, { level: 0 }))
    // The size in the archive's directory.
    bomb.writeUInt32LE(65 << 20, bomb.indexOf('PK\x01\x02') + 24)
    expect(await refusal(loadPath(saved('a.xlsx', bomb)))).toContain('unpacks to more than 64 MB')
  })
})

it.each([
  ['YAML', () => loadYaml(`points:\n${'  a: {address: 1}\n'.repeat(100_001)}`)],
  ['a table', () => loadTable(`name,address\n${'a,1\n'.repeat(100_001)}`)],
  ['blocks', () => loadYaml('blocks: [{count: 60000, step: 1, points: {"a{n}": {address: 0}, "b{n}": {address: 0}}}]')],
])('refuses too many points in %s', async (_, load) =>
  expect(await refusal(load())).toContain('more than 100000 points'),
)
