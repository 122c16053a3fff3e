// All that the page shows follows from its URL. docs/web.md lists the parameters.

/** @typedef {Record<string, string | string[] | null>} Changes A null removes a parameter. */

export function state() {
  return new URLSearchParams(location.search);
}

/** @param {Changes} changes */
export function href(changes) {
  const next = state();
  for (const [name, value] of Object.entries(changes)) {
    next.delete(name);
    for (const each of [value ?? []].flat()) next.append(name, each);
  }
  return `?${next}`.replaceAll("%3A", ":").replaceAll("%2C", ",");
}

/** @param {string} dataset */
export function datasetHref(dataset) {
  return `?${new URLSearchParams({ dataset })}`;
}

/** @param {string} url */
export function visit(url) {
  if (new URL(url, location.href).href !== location.href) history.pushState(null, "", url);
  dispatchEvent(new Event("popstate"));
}

/** @param {Changes} changes */
export function go(changes) {
  visit(href(changes));
}

/**
 * Those of the URL's parameters that are also options of a query.
 * @param {string[]} names
 * @returns {Query}
 */
export function options(names, prefix = "") {
  return names.flatMap((name) =>
    state()
      .getAll(prefix + name)
      .map((value) => /** @type {[string, string]} */ ([name, value])),
  );
}
