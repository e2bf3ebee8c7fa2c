import { defineConfig } from "vite";

// Through this proxy the app and the API share an origin, so the server needs no --cors-origin.
const target = process.env.TASKTIME_URL ?? "http://127.0.0.1:8080";

export default defineConfig({ server: { proxy: { "/graphql": { target, ws: true }, "^/(export|import|invoices)": target } } });
