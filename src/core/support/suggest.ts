import { distance } from 'fastest-levenshtein'

/** `Did you mean …?`, if one of the candidates is close to what was typed. */
export function suggestion(typed: string, candidates: Iterable<string>): string | undefined {
  let best: { name: string; distance: number } | undefined
  for (const name of candidates) {
    const apart = distance(typed.toLowerCase(), name.toLowerCase())
    if (apart <= Math.max(2, typed.length / 3) && apart < (best?.distance ?? Number.POSITIVE_INFINITY))
      best = { name, distance: apart }
  }
  return best && `Did you mean "${best.name}"?`
}

/** For `1-5`, where only `1..5` is a range. */
export function rangeHint(typed: string): string | undefined {
  return /^[\w:.]*\d-\d[\w:.]*$/.test(typed) ? `For a range, write ${typed.replace('-', '..')}` : undefined
}
