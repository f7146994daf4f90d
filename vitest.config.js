import { defineConfig } from 'vitest/config'

// The limits only catch hangs. Tests wait for events, never for time to pass.
const shared = { setupFiles: ['test/helpers/setup.ts'], testTimeout: 60_000, hookTimeout: 60_000 }
const MOCKED = 'test/**/*.mocked.test.ts'
const unit = { include: ['test/**/*.test.ts'], exclude: ['test/{interop,archives}/**', MOCKED] }

export default defineConfig({
  test: {
    projects: [
      // Loading the source anew for each file would take longer than most of the tests.
      { test: { name: 'unit', ...unit, ...shared, isolate: false } },
      { test: { name: 'mocked', include: [MOCKED], ...shared } },
      { test: { name: 'interop', include: ['test/interop/**/*.test.ts'], ...shared } },
      // Wine and qemu are slow.
      { test: { name: 'archives', include: ['test/archives/*.test.ts'], ...shared, testTimeout: 180_000 } },
    ],
  },
})
