import * as z from 'zod/mini'
import { mapSchema } from '../values/maps/schema.js'
import { siteSchema } from './schema.js'

/** The content of each file in schema/, by its name. */
export function jsonSchemas(): Record<string, string> {
  const text = (schema: z.ZodMiniType): string =>
    `${JSON.stringify(z.toJSONSchema(schema, { target: 'draft-7' }), null, 2)}\n`
  return { 'map.schema.json': text(mapSchema), 'site.schema.json': text(siteSchema) }
}
