/**
 * The controls that stand for options of the command line.
 * @type {Record<string, string>}
 */
const CONTROLS = {
  from: "From",
  to: "To",
  where: "Filter",
  "group-by": "Split by",
  timezone: "Zone",
  top: "Show",
};

/** @param {MessagePart} part */
function onThePage({ text, option, value }) {
  const control = CONTROLS[option ?? ""];
  return control ? `“${control}”${value ? ` ${value}` : ""}` : text;
}

export class ApiError extends Error {
  /**
   * @param {string} message
   * @param {number} status
   * @param {MessagePart[]} [parts]
   */
  constructor(message, status, parts) {
    super(parts ? parts.map(onThePage).join("") : message);
    this.status = status;
  }
}

/**
 * It stays with this tab, and never goes into a URL.
 * @param {string} token
 */
export function setToken(token) {
  sessionStorage.setItem("token", token);
}

export function token() {
  return sessionStorage.getItem("token");
}

/**
 * @param {string} route
 * @param {Query} query
 * @param {AbortSignal} [signal]
 */
export async function request(route, query, signal) {
  // A header is bytes, and the server compares them with its token's UTF-8.
  const bytes = String.fromCharCode(...new TextEncoder().encode(token() ?? ""));
  const headers = bytes ? { Authorization: `Bearer ${bytes}` } : undefined;
  const response = await fetch(`api/${route}?${new URLSearchParams(query)}`, {
    headers,
    signal,
  }).catch(() => {
    throw new ApiError("The server cannot be reached.", 0);
  });
  if (response.ok) return response;
  if (response.headers.get("Content-Type") !== "application/json")
    throw new ApiError(await response.text(), response.status);
  const { message, parts } = (await response.json()).error;
  throw new ApiError(message, response.status, parts);
}

/**
 * Cards that ask the same share one request.
 * @param {Omit<Page, "server">} page
 * @param {string} route
 * @param {Query} query
 * @returns {Promise<any>}
 */
export function get(page, route, query = []) {
  const key = JSON.stringify([route, query]);
  const reply =
    page.replies.get(key) ?? request(route, query, page.signal).then((response) => response.json());
  page.replies.set(key, reply);
  return reply;
}

/**
 * The query, with the page's measure if there is a choice.
 * @param {DatasetPage} page
 * @param {Query} query
 * @returns {Query}
 */
export function withMeasure({ info }, query) {
  return info.measures.length > 1 ? [["measure", info.id], ...query] : query;
}

/**
 * @param {DatasetPage} page
 * @param {Query} query
 * @returns {Promise<{rows: Row[], notes?: string[]}>}
 */
export function answerTo(page, query) {
  return get(page, "query", [["dataset", page.info.name], ...withMeasure(page, query)]);
}

/**
 * @param {DatasetPage} page
 * @param {Query} query
 */
export async function ask(page, query) {
  return (await answerTo(page, query)).rows;
}
