// The command line that gives the same answer.

import { disclosure, h } from "./dom.js";
import { Component } from "./vendor/preact/preact.js";

const UNSEEN = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/u;

/**
 * One word for bash or zsh. What a terminal would obey or hide is written as escapes.
 * @param {string} word
 */
function quoted(word) {
  if (/^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word)) return word;
  if (!UNSEEN.test(word)) return `'${word.replaceAll("'", "'\\''")}'`;
  /** @param {number} byte */
  const escaped = (byte) => `\\x${byte.toString(16).padStart(2, "0")}`;
  const pieces = [...word].map((letter) =>
    UNSEEN.test(letter) || "'\\!".includes(letter)
      ? [...new TextEncoder().encode(letter)].map(escaped).join("")
      : letter,
  );
  return `$'${pieces.join("")}'`;
}

/**
 * A server that listens on every address is reached as the page was.
 * @param {string} address
 */
function reachable(address) {
  return address.replace(/^(0\.0\.0\.0|\[::\])(?=:)/, location.hostname);
}

/** @extends {Component<{command: string}, {label?: string}>} */
class Copyable extends Component {
  render() {
    /** @param {{target: Element}} event */
    const onClick = async ({ target }) => {
      try {
        await navigator.clipboard.writeText(this.props.command);
        this.setState({ label: "Copied" });
      } catch {
        // Browsers keep the clipboard from pages that come over plain HTTP from another machine.
        getSelection()?.selectAllChildren(target.previousSibling ?? target);
        this.setState({ label: "Selected: press Ctrl+C" });
      }
    };
    return h(
      "div",
      { class: "command" },
      h("code", {}, this.props.command),
      h("button", { type: "button", "aria-live": "polite", onClick }, this.state.label ?? "Copy"),
    );
  }
}

/**
 * @param {Server} server
 * @param {string} name
 * @param {string[]} operands
 * @param {Query} query
 */
export function commandBox(server, name, operands = [], query = []) {
  const options = query.flatMap(([option, value]) => {
    if (value === "" && option !== "count") return [`--${option}`];
    return value.startsWith("-") ? [`--${option}=${value}`] : [`--${option}`, value];
  });
  const address = name === "jobs" ? server.coordinator : server.thrift;
  if (address) options.push(name === "jobs" ? "--coordinator" : "--server", reachable(address));
  if (address && server.tls) options.push("--tls");
  const words = operands.some((word) => word.startsWith("-"))
    ? [...options, "--", ...operands]
    : [...operands, ...options];
  const remark = address ? "" : "  # in the served directory, since this server has no Thrift";
  const command = ["storyboard", name, ...words].map(quoted).join(" ") + remark;
  return [
    h(Copyable, { key: command, command }),
    server.token && h("p", { class: "muted" }, "Set STORYBOARD_TOKEN to the server's token first."),
  ];
}

/**
 * For a card that offers nothing but its command.
 * @param {Server} server
 * @param {"list" | "jobs"} name
 */
export function commandTools(server, name) {
  return h(
    "div",
    { class: "tools" },
    disclosure("Command", () => commandBox(server, name)),
  );
}
