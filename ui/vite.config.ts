import { svelte } from "@sveltejs/vite-plugin-svelte";
import { defineConfig } from "vitest/config";

export default defineConfig({
  plugins: [svelte({ configFile: false, compilerOptions: { runes: true } })],
  // The content security policy allows no data: URLs.
  build: { assetsInlineLimit: 0 },
  // Without this the tests would get Svelte's server build, which cannot mount.
  resolve: { conditions: ["browser"] },
  test: { environment: "jsdom", css: { include: [/theme\.css/] } },
});
