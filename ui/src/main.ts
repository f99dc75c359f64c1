import "@fontsource-variable/inter/wght.css";
import "./theme.css";

import { mount } from "svelte";
import App from "./App.svelte";
import { shell } from "./live/transport";
import { applyTheme, savedTheme } from "./views/settings/theme";

applyTheme(savedTheme());
mount(App, { target: document.body, props: { transport: shell } });
