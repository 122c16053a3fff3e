// The replies that the page is drawn from.
//
// Drawing never waits. It calls need(), which returns a reply, or else starts its request and throws
// PENDING; the reply's arrival draws the page again. A reply is asked for anew when the `version`
// that is passed for it changes, and the old one serves meanwhile. Replies that a drawing did not
// use are dropped.

import { ApiError, request } from "./api.js";
import { redraw } from "./state.js";

export const PENDING = Symbol("pending");
/** After a reply, polling rests for this many times as long as the reply took. */
const REST = 3;
const LONGEST_REST_MS = 10_000;

/**
 * @typedef {object} Reply
 * @property {any} [value]
 * @property {string} [text] The JSON of `value`. While it stays the same, so does the object.
 * @property {ApiError} [error] The last request's error. An earlier value may still be there.
 * @property {unknown} [version]
 * @property {number} [round] The round in which it was last asked for.
 * @property {{controller: AbortController, since: number}} [flight]
 * @property {boolean} [isUsed]
 */

/** @type {Map<string, Reply>} */
const replies = new Map();
let restUntil = 0;
/** Counts the polls. A reply whose version is this number is asked for again at each poll. */
export let round = 0;
export let needsToken = false;

/**
 * @param {Reply} reply
 * @param {string} route
 * @param {Query} query
 */
async function load(reply, route, query) {
  const { controller, since } = (reply.flight = {
    controller: new AbortController(),
    since: Date.now(),
  });
  try {
    const text = await request(route, query, controller.signal);
    if (text !== reply.text) Object.assign(reply, { text, value: JSON.parse(text) });
    reply.error = undefined;
  } catch (error) {
    reply.error = error instanceof ApiError ? error : new ApiError("The reply is not JSON.");
  }
  reply.flight = undefined;
  if (controller.signal.aborted) return;
  needsToken ||= reply.error?.kind === "unauthenticated";
  const rest = Math.min(REST * (Date.now() - since), LONGEST_REST_MS);
  restUntil = Math.max(restUntil, Date.now() + rest);
  redraw();
}

/**
 * A reply as it stands, for what can be drawn without it.
 * @param {string} route
 * @param {Query} query
 * @param {unknown} [version]
 */
export function look(route, query, version) {
  const key = JSON.stringify([route, query]);
  const reply = replies.get(key) ?? {};
  replies.set(key, reply);
  reply.isUsed = true;
  const mayHaveMended = reply.error?.kind === "unavailable" && reply.round !== round;
  if (!reply.flight && (reply.round === undefined || reply.version !== version || mayHaveMended))
    void load(Object.assign(reply, { version, round }), route, query);
  return reply;
}

/** @param {Reply} reply */
function valueOf({ value, error }) {
  if (value === undefined) throw error ?? PENDING;
  return value;
}

/**
 * @param {string} route
 * @param {Query} [query]
 * @param {unknown} [version]
 */
export function need(route, query = [], version = undefined) {
  return valueOf(look(route, query, version));
}

/**
 * The query, with the page's measure if there is a choice.
 * @param {Info} info
 * @param {Query} query
 * @returns {Query}
 */
export function withMeasure(info, query) {
  return info.measures.length > 1 ? [["measure", info.id], ...query] : query;
}

/**
 * Asks several questions at once, and again whenever the dataset changes.
 * @param {Info} info
 * @param {Query[]} queries
 * @returns {Answer[]}
 */
export function ask(info, queries, route = "query") {
  const version = [info.changed, info.bytes, ...info.measures.map(({ records }) => records)].join();
  return queries
    .map((query) => look(route, [["dataset", info.name], ...withMeasure(info, query)], version))
    .map(valueOf);
}

/** To be called after each drawing. */
export function dropUnused() {
  for (const [key, reply] of replies) {
    if (!reply.isUsed) {
      reply.flight?.controller.abort();
      replies.delete(key);
    }
    reply.isUsed = false;
  }
}

/** Starts another round and returns true, unless the server is still busy or needs a rest. */
export function poll() {
  return Date.now() >= restUntil && waitedSeconds() === null && ++round > 0;
}

export function tryAgain() {
  needsToken = false;
  for (const [key, { error }] of replies) if (error) replies.delete(key);
  redraw();
}

/** For how long the oldest open request has been open, if there is one. */
export function waitedSeconds() {
  const starts = [...replies.values()].flatMap(({ flight }) => (flight ? [flight.since] : []));
  return starts.length > 0 ? Math.floor((Date.now() - Math.min(...starts)) / 1000) : null;
}

/** Why something that is on the screen could not be brought up to date. */
export function refreshError() {
  return [...replies.values()].find(({ value, error }) => value && error)?.error;
}
