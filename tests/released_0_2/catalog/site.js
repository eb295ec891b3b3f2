// The pages read well without this. It adds the filter, and completes the snippets.
"use strict";

const CHIPS_SHOWN = 6;
let rowsShown = 16;
const plain = (text) => text.toLowerCase().replaceAll("_", " ");

// One variable must meet every condition: "snow" and "pressure" means a property of snow that
// depends on pressure.
function matches(element, wanted, moreText) {
  const words = plain(wanted.text).split(/\s+/);
  return JSON.parse(element.dataset.facets).some((variable) => {
    const text = plain([...Object.values(variable).flat(), moreText].join(" "));
    return (
      words.every((word) => text.includes(word)) &&
      ["property", "material", "axis"].every((key) => !wanted[key] || variable[key].includes(wanted[key]))
    );
  });
}

// A card lists the first few of its properties that match, and is a result if there is one.
function cardMatches(card, wanted) {
  const chips = [...card.querySelectorAll("[data-facets]")];
  const found = chips.filter((chip) => matches(chip, wanted, card.dataset.text));
  const shown = found.slice(0, CHIPS_SHOWN);
  for (const chip of chips) chip.hidden = !shown.includes(chip);
  const more = card.querySelector(".more");
  more.hidden = shown.length === found.length;
  more.textContent = `and ${found.length - shown.length} more`;
  return found.length > 0;
}

function applyFilter(form) {
  const wanted = Object.fromEntries(new FormData(form));
  const results = [...document.querySelectorAll("[data-result]")];
  const found = results.filter((it) => (it.dataset.facets ? matches(it, wanted, "") : cardMatches(it, wanted)));
  // A long list of variables would bury the rest of its page.
  const showAll = document.querySelector(".show-all");
  const shown = showAll ? found.slice(0, rowsShown) : found;
  for (const result of results) result.hidden = !shown.includes(result);
  if (showAll) {
    showAll.hidden = shown.length === found.length;
    showAll.textContent = `Show all ${found.length}`;
  }
  const output = form.querySelector("output");
  const all = `${results.length} ${output.dataset.noun}${results.length === 1 ? "" : "s"}`;
  output.textContent = found.length === results.length ? all : `${found.length || "None"} of ${all}`;
  form.querySelector("[type=reset]").hidden = !Object.values(wanted).some(Boolean);
}

for (const form of document.querySelectorAll("form.filter")) {
  const query = new URLSearchParams(location.search);
  for (const field of form.querySelectorAll("[name]")) field.value = query.get(field.name) ?? "";
  form.addEventListener("input", () => applyFilter(form));
  form.addEventListener("submit", (event) => event.preventDefault());
  // These two fire before the browser has set the fields.
  form.addEventListener("reset", () => setTimeout(applyFilter, 0, form));
  addEventListener("pageshow", () => setTimeout(applyFilter, 0, form));
  document.querySelector(".show-all")?.addEventListener("click", () => {
    rowsShown = Infinity;
    applyFilter(form);
  });
  form.hidden = false;
  applyFilter(form);
}

// Only the browser knows where the catalog is now.
for (const blank of document.querySelectorAll("[data-catalog]")) {
  const top = new URL(document.body.dataset.root || ".", location.href);
  const path = decodeURIComponent(top.pathname).replace(/^\/(?=[A-Za-z]:)/, "");
  blank.textContent = JSON.stringify(top.protocol === "file:" ? path : top.href);
}

for (const block of navigator.clipboard ? document.querySelectorAll("pre") : []) {
  const button = Object.assign(document.createElement("button"), { textContent: "Copy" });
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(block.querySelector("code").textContent);
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy"), 1500);
  });
  block.before(button);
  button.className = "copy";
}
