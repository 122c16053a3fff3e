// Requests to the JSON API, and its errors in the words of the page.

import { PARAMETERS } from "./parameters.js";

/** A little longer than a server takes to give up on a query. */
const TIMEOUT_SECONDS = 35;

/** @param {MessagePart[]} parts */
function inWordsOfThePage(parts) {
  const message = parts.map(({ text, option, value }) => {
    const name = /** @type {keyof State} */ (option === "group-by" ? "by" : option);
    const control = PARAMETERS[name]?.control;
    return control ? `“${control}”${value ? ` ${value}` : ""}` : text;
  });
  return message.join("");
}

/**
 * An answer's note, which names controls instead of options. Users' text is in quotes, and stays.
 * @param {string} note
 */
export function noteOnThePage(note) {
  // Advice follows a semicolon, and is left out if it needs an option that has no control.
  const [fact, advice = ""] = note.split(/; (?=[^']*$)/, 2);
  const options = [...advice.matchAll(/--([a-z-]+)/g)].map(([, option]) => option);
  const helps = options.every((option) => Object.hasOwn(PARAMETERS, option));
  return (helps ? note : fact).replace(/'[^']*'(?!\w)|--([a-z-]+)/g, (text, option) =>
    inWordsOfThePage([{ text, option, value: null }]),
  );
}

export class ApiError extends Error {
  /**
   * @param {string} message
   * @param {string} kind One of the API's kinds of error.
   */
  constructor(message, kind = "unavailable") {
    super(message);
    this.kind = kind;
  }
}

/**
 * The token stays with this tab, and never goes into a URL.
 * @param {string} token
 */
export function setToken(token) {
  sessionStorage.setItem("token", token);
}

export function token() {
  return sessionStorage.getItem("token");
}

/**
 * @param {Response} response
 * @param {string} body
 */
function errorOf({ status, headers }, body) {
  const type = headers.get("Content-Type") ?? "";
  const parts = type === "application/json" && JSON.parse(body).error?.parts;
  if (parts) return new ApiError(inWordsOfThePage(parts), JSON.parse(body).error.kind);
  if (type.startsWith("text/plain") && status < 500) return new ApiError(body, "invalid_request");
  const cause = status >= 500 ? "The server may be down." : "Reload the page.";
  return new ApiError(`A proxy answered in the server's place, with status ${status}. ${cause}`);
}

/**
 * The text of a reply. It throws only an ApiError.
 * @param {string} route
 * @param {Query} query
 */
export async function request(route, query, signal = new AbortController().signal) {
  if (/\p{Cc}/u.test(token() ?? "")) throw new ApiError("", "unauthenticated");
  // A header is bytes, and the server compares them with its token's UTF-8.
  const bytes = String.fromCharCode(...new TextEncoder().encode(token() ?? ""));
  const timeout = AbortSignal.timeout(1000 * TIMEOUT_SECONDS);
  let error;
  try {
    const response = await fetch(`api/${route}?${new URLSearchParams(query)}`, {
      headers: bytes ? { Authorization: `Bearer ${bytes}` } : undefined,
      signal: AbortSignal.any([signal, timeout]),
    });
    const body = await response.text();
    if (response.ok && !response.headers.get("Content-Type")?.includes("html")) return body;
    error = errorOf(response, body);
  } catch {
    error = new ApiError(
      timeout.aborted
        ? `The server did not answer within ${TIMEOUT_SECONDS} s.`
        : "The server cannot be reached.",
    );
  }
  throw error;
}
