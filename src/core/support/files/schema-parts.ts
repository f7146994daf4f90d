// zod's full API takes three times as long to set up, which every cron job would pay.
import * as z from 'zod/mini'

/** A file may write a number either way. We read every scalar as text, and leave its meaning to our own parsers. */
export const scalar = z.union([z.string(), z.number(), z.boolean()], 'must be a single value')

export const scalars = z.union([scalar, z.array(scalar)], 'must be a value or a list')

export type Scalar = z.infer<typeof scalar>

/** An object with only these keys. Its complaint about another key lists them, for `checkShape` to choose from. */
export function keys<Shape extends z.core.$ZodLooseShape>(
  shape: Shape,
): z.ZodMiniObject<z.core.util.Writeable<Shape>, z.core.$strict> {
  return z.strictObject(shape, {
    error: ({ code }) => (code === 'unrecognized_keys' ? Object.keys(shape).join(', ') : undefined),
  })
}

function withDescription<Schema extends z.ZodMiniType>(schema: Schema, description: string): Schema {
  z.globalRegistry.add(schema, { description })
  return schema
}

export function required<Schema extends z.ZodMiniType = typeof scalar>(
  description: string,
  schema?: Schema,
): NoInfer<Schema> {
  return withDescription(z.clone((schema ?? scalar) as Schema), description)
}

export function optional<Schema extends z.ZodMiniType = typeof scalar>(
  description: string,
  schema?: Schema,
): z.ZodMiniOptional<NoInfer<Schema>> {
  return withDescription(z.optional((schema ?? scalar) as Schema), description)
}

/** What every format of ours starts with. */
export const versionKeys = {
  $schema: z.optional(z.string()),
  version: optional(
    'Version of this format',
    z.literal(['1', 1], 'must be 1; a file of a later version needs a later mbkit'),
  ),
}
