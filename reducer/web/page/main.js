// Draws the whole page from its state and the server's replies, whenever either has changed. Preact
// then touches only what differs, so focus, typed text and the scroll position stay.

import { setToken, token } from "./api.js";
import { awaited, button, h, link } from "./dom.js";
import {
  dropUnused,
  look,
  need,
  needsToken,
  poll,
  refreshError,
  tryAgain,
  waitedSeconds,
} from "./replies.js";
import { arrive, only, redraw, state } from "./state.js";
import { render } from "./vendor/preact/preact.js";
import { datasetView } from "./views/dataset.js";
import { datasetsView } from "./views/datasets.js";
import { jobsView } from "./views/jobs.js";

const POLL_MS = 1000;
/** A wait of this long gets a message. */
const PATIENCE_SECONDS = 3;

const root = /** @type {HTMLElement} */ (document.getElementById("page"));
const system = matchMedia("(prefers-color-scheme: dark)");

function tokenForm() {
  /** @param {Event & {target: {token: HTMLInputElement}}} event */
  const onSubmit = (event) => {
    event.preventDefault();
    setToken(event.target.token.value.trim());
    tryAgain();
  };
  /** @param {HTMLElement | null} input */
  const ref = (input) => void (document.activeElement === document.body && input?.focus());
  const input = { name: "token", type: "password", required: true, autocomplete: "off", ref };
  return h(
    "form",
    { class: "card narrow", onSubmit },
    h("h1", {}, "This server needs a token"),
    token() !== null && h("p", { class: "error", role: "alert" }, "That token was not accepted."),
    h("label", {}, "Token", h("input", input)),
    h("button", { class: "primary" }, "Continue"),
  );
}

function view() {
  const { dataset, view } = state();
  /** @type {Server} */
  const server = need("server");
  if (view === "jobs") return jobsView(server);
  return dataset === null ? datasetsView(server) : datasetView(server, dataset);
}

/** @param {boolean} isDark */
function header(isDark) {
  const showsJobs = state().view === "jobs";
  const switchTheme = () => {
    localStorage.setItem("theme", isDark ? "light" : "dark");
    redraw();
  };
  const icon = h("img", { src: "icon.svg", alt: "", width: 22, height: 22 });
  return h(
    "header",
    {},
    link([icon, "Storyboard"], only({}), { class: "brand" }),
    h(
      "nav",
      { "aria-label": "Views" },
      link("Datasets", only({}), { "aria-current": showsJobs ? null : "page" }),
      !needsToken &&
        look("server", []).value?.coordinator &&
        link("Jobs", only({ view: "jobs" }), { "aria-current": showsJobs ? "page" : null }),
    ),
    button(isDark ? "Light" : "Dark", switchTheme),
  );
}

/** Says that the server is silent, or that what is shown is out of date. */
function trouble() {
  const [waited, error] = [waitedSeconds() ?? 0, refreshError()];
  const message =
    waited >= PATIENCE_SECONDS
      ? `The server has not answered for ${waited} s.`
      : error && `Not up to date: ${error.message}`;
  return (
    !needsToken && message && h("p", { id: "trouble", class: "error", role: "alert" }, message)
  );
}

function draw() {
  const theme = localStorage.getItem("theme") ?? (system.matches ? "dark" : "light");
  const title = state().view === "jobs" ? "Jobs" : (state().dataset ?? "Datasets");
  document.documentElement.dataset.theme = theme;
  document.title = `${title} · Storyboard`;
  const focused = document.activeElement;
  const main = needsToken ? tokenForm() : awaited(view, { key: title, class: "view" });
  render([header(theme === "dark"), h("main", {}, main), trouble()], root);
  root.ariaBusy = "false";
  dropUnused();
  // A row that has moved within its table has lost the focus, and gets it back here.
  if (focused instanceof HTMLElement && document.activeElement === document.body)
    focused.focus({ preventScroll: true });
  if (!root.querySelector("[aria-busy=true]")) arrive();
}

// A drawing can raise events that ask for another, which has to wait for its end.
addEventListener("redraw", () => queueMicrotask(draw));
system.addEventListener("change", redraw);
// A paused page catches up once after each change, since its new answers have the newest records.
let polledFor = location.search;
setInterval(() => {
  if (document.hidden) return;
  if ((!state().paused || polledFor !== location.search) && poll()) polledFor = location.search;
  redraw();
}, POLL_MS);
draw();
