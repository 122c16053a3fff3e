import { h, text } from "../dom.js";
import { distributionCard } from "../parts/distribution.js";
import { filterControls } from "../parts/filters.js";
import { groupsCard, openDimension } from "../parts/groups.js";
import { heading } from "../parts/heading.js";
import { summaryCard } from "../parts/quantiles.js";
import { topItemsCard } from "../parts/top_items.js";
import { href, options, state } from "../url.js";

/** @param {DatasetPage} page */
export function cubeView(page) {
  const { info } = page;
  const scopes = [{ query: options(["where"]), prefix: "", label: "", from: 0, to: 0 }];
  const by =
    state().get("by") ??
    openDimension(info, state().getAll("where")) ??
    info.dimensions[info.dimensions.length - 1];
  const tabs = h(
    "nav",
    { class: "joined", "aria-label": "Group by" },
    info.dimensions.map((name) =>
      h(
        "a",
        {
          href: href({ by: name }),
          "data-key": `by ${name}`,
          "aria-current": name === by && "true",
        },
        text(name),
      ),
    ),
  );
  return [
    heading(info),
    h(
      "div",
      { class: "card toolbar" },
      filterControls(page, h("span", { class: "muted" }, "Click a value below to drill down.")),
    ),
    info.measure !== "frequencies" && summaryCard(page, scopes),
    groupsCard(page, scopes, by, tabs),
    info.measure === "quantiles" && distributionCard(page, scopes),
    info.measure === "frequencies" && topItemsCard(page, scopes),
  ];
}
