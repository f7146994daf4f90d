// What the heading of a column suggests.
import { InputError } from '../../../../support/errors.js'
import { suggestion } from '../../../../support/suggest.js'

/**
 * Headings without case, spaces or punctuation. The first role that matches wins. Names of points come from
 * these columns, and jobs depend on the names, so new spellings belong in HINTS.
 */
const HEADINGS = {
  order: /^(?:byte|word)?(?:order|swap)$|^endian(?:n?ess)?$/,
  function: /^(?:modbus|read)?(?:fc|func|function|funktion)s?(?:codes?)?$/,
  table: /^(?:modbus)?(?:table|area|bank|tabelle)$|^(?:register|reg|object|input|modbus)(?:type|typ|kind)$/,
  length:
    /^(?:len|length|count|words|quantity|qty|regs|registers|size|länge|anzahl)(?:words?|registers|regs|bytes)?$|^cnt$|^(?:no|num|number)(?:of)?(?:regs|registers|words)$|^(?:reg|register|word)count$/,
  type: /^(?:data|value|variable|daten)?(?:type|typ|format)$|^encoding$/,
  address:
    /^(?:modbus|start|starting|point|protocol|pdu|wire|reg|register|data|plc|holding|input|hex|dec|decimal|[01]based)*(?:address|addr|adr|adresse|register|reg|reference|ref|modicon)(?:no|nr|num|number|hex|dec|decimal|[01]based|base[01]|from[01])*$|^(?:id|hex|dec|decimal|start)$/,
  name: /name$|^(?:title|tag|label|parameter|variable|signal|point|item|key|measurement|bezeichnung)$/,
  description: /^(?:description|desc|info|comments?|notes?|meaning|remarks?|beschreibung)$/,
  units: /^(?:eng|engineering)?units?(?:ofmeasure(?:ment)?)?$|^(?:uom|einheit)$/,
  scale: /^(?:multiplier|multiply|resolution|coefficient|auflösung)$/,
  divisor: /^(?:divisor|divider|divide|divideby|teiler)$/,
  factor: /^(?:scale|scaling|conversion)?(?:factor|faktor)$|^(?:scale|scaling|gain|sf|ratio|skalierung)$/,
  offset: /^offset$/,
  formula: /^(?:formula|formel)$/,
  access: /^(?:access(?:type|mode|rights)?|rw|readwrite|mode|permissions?|attribute|action|zugriff)$/,
  writable: /^write?able$/,
  'read-only': /^readonly$/,
  min: /^min(?:imum)?(?:value)?$/,
  max: /^max(?:imum)?(?:value)?$/,
  values: /^(?:values|enum|options|states|flags|(?:value)?range)$/,
  decimals: /^(?:decimals|decimalplaces|nachkommastellen)$/,
  signed: /^signed$/,
  precision: /^precision$/,
  missing: /^(?:missing|nan|nanvalue)$/,
  value: /^value$/,
} as const

/** For headings that put a brand or a protocol in front, as in "SMA Modbus Data Type". */
const ENDINGS: Patterns = {
  address: /(?:register|modbus)(?:address|adresse)$/,
  length: /^(?:number|anzahl).*registers?$/,
  type: /dat(?:a|en)(?:type?|format)$/,
  access: /(?:access|zugriff)$/,
  units: /^(?!modbus).+units?$/,
}

/** Parts of headings. A hint counts only if the cells bear it out. */
const HINTS = {
  'raw-low': /^raw(?:low|min|zero)/,
  'raw-high': /^raw(?:high|max|full)/,
  'scaled-low': /^(?:scaled|eng|eu)(?:low|min|zero)/,
  'scaled-high': /^(?:scaled|eng|eu)(?:high|max|full)/,
  device: /^(?:modbus)?(?:device|slave|unit|station|server)(?:id|addr|address)$|^slave$/,
  last: /^(?:end|last|stop|to)(?:ad+r|reg|$)|(?:ad+r|address|register|reg)(?:end|last|to)$/,
  bit: /^(?:start)?bits?(?:no|nr|num|number|pos|position|index|offset)?$|^(?:bit)?mask$/,
  divisor: /divis|divid|teiler/,
  decimals: /decimal(?:s|point|place|digit)|^dp$/,
  factor:
    /scal|skal|factor(?!y)|faktor|facteur|fattore|gain|multipl|coef|resol|magnif|accuracy|ratio$|^rate$|系数|倍率|精度/,
  order: /endian|swap|(?:byte|word)order/,
  length: /length|(?<!step)size|count(?!er|ry)|^bytes$|^n(?:um|o|b)?r?(?:of)?(?:reg|word)|长度/,
  address: /ad+res|addr|^adr|regist|^reg|direcci|indirizzo|endere|offset|^index$|^coils?$|^discreteinputs?$|адрес|地址/,
  sample: /^(?:read|raw|sample|example)(?:value|data|ing)s?$/,
  min: /^min(?!max)|^lower|^low(?:limit)?$/,
  max: /^max|^upper|^high(?:limit)?$/,
  values: /range|minmax|bereich|范围/,
  units: /^uni[td]|^eenheid|^enhet|^jednot|单位/,
  name: /name|designation|^nom|^naam|^nazwa|^benennung|^datenpunkt|^parameter|^quantity|^content|名称/,
  description: /descri|beschreib|meaning|definition|comment|remark|explan|^opis|描述|说明/,
} as const

type Patterns = Partial<Record<Role, RegExp>>

/** `hex` is an address in hex without a mark. */
export type Role = keyof typeof HEADINGS | keyof typeof HINTS | 'hex' | 'ignore'

export const FACTOR_ROLES = ['scale', 'divisor', 'factor'] as const

const ROLES = [...new Set([...Object.keys(HEADINGS), ...Object.keys(HINTS), 'hex', 'ignore'])] as readonly Role[]

export function squeeze(title: string): string {
  return title
    .slice(0, 200)
    .toLowerCase()
    .replace(/[^\p{L}\d]/gu, '')
    .slice(0, 60)
}

function matching(heading: string, patterns: Patterns): Role | undefined {
  return (Object.keys(patterns) as Role[]).find((role) => patterns[role]?.test(heading))
}

export function knownRole(title: string): Role | undefined {
  const stem = squeeze(title.replace(/[([].*/s, ''))
  return matching(squeeze(title), HEADINGS) ?? matching(stem, HEADINGS) ?? matching(stem, ENDINGS)
}

/** Every role that the heading hints at, the likeliest first. */
export function hintedRoles(title: string): Role[] {
  const heading = squeeze(title)
  return (Object.keys(HINTS) as (keyof typeof HINTS)[]).filter((role) => HINTS[role].test(heading))
}

/** One `--column ROLE=HEADING`. */
export interface ColumnChoice {
  readonly text: string
  readonly role: Role
  matches(title: string, index: number): boolean
  readonly isByPosition: boolean
}

export function parseColumnChoice(text: string): ColumnChoice {
  const [, word = '', target = ''] = /^([^=]*)=(.+)$/s.exec(text) ?? []
  const role = ROLES.find((known) => known === word.trim().toLowerCase())
  if (!role) {
    const problem = target ? `"${word}" is not a role` : 'it must be ROLE=HEADING, or ROLE=3 for the third column'
    throw new InputError(`--column ${text}: ${problem}`, suggestion(word, ROLES) ?? `Roles: ${ROLES.join(', ')}`)
  }
  const isByPosition = /^\d+$/.test(target)
  const key = (title: string): string => squeeze(title) || title.trim()
  const matches = (title: string, index: number): boolean =>
    isByPosition ? index + 1 === Number(target) : key(title) === key(target)
  return { text, role, matches, isByPosition }
}
