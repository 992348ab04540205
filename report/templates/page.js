// The page reads without this script. It adds searching and sorting, and opens what is folded when that is needed.
// It only moves and hides what the page already holds: no text is ever read as markup.
"use strict";
document.documentElement.classList.add("scripted");

const ROWS_AT_FIRST = 10, ROWS_MORE = 100;

function enliven(directory) {
  const [search, count, more, body] = ["input", "output", ".more", "tbody"].map(each => directory.querySelector(each));
  const headers = [...directory.querySelectorAll("th")];
  const collator = new Intl.Collator("en", { numeric: true });
  const rows = [...body.rows].map(element => ({ element }));
  const cellsOf = row => row.cells ??= [...row.element.cells].map(cell => cell.textContent.trim().toLowerCase());
  let shown = [], most = ROWS_AT_FIRST;

  function show() {
    const sought = search.value.trim().toLowerCase(), words = sought.split(/\s+/);
    let found = rows;
    if (sought) {
      found = rows.filter(row => words.every(word => cellsOf(row).some(cell => cell.includes(word))));
      // An asset's name may also occur in other assets' figures and orders.
      const named = found.filter(row => cellsOf(row)[0].includes(sought));
      const exact = named.filter(row => cellsOf(row)[0] === sought);
      found = exact.length ? exact : named.length ? named : found;
    }
    for (const row of shown) row.element.classList.remove("shown");
    shown = found.slice(0, most);
    for (const row of shown) row.element.classList.add("shown");
    const total = `${found.length.toLocaleString("en")} ${found.length === 1 ? "asset" : "assets"}`;
    count.value = shown.length < found.length ? `${shown.length.toLocaleString("en")} of ${total}` : total;
    more.hidden = shown.length === found.length;
  }

  function sortBy(header) {
    const isNumber = header.classList.contains("number"), before = header.getAttribute("aria-sort");
    const sign = (before ? before === "ascending" : isNumber) ? -1 : 1;
    for (const each of headers) each.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    for (const row of rows) {
      const text = cellsOf(row)[header.cellIndex];
      row.key = isNumber && text ? parseFloat(text.replaceAll(",", "").replace("−", "-")) : text;
    }
    const compare = isNumber ? (a, b) => a - b : collator.compare;
    // Blanks come last in either direction.
    rows.sort((a, b) => a.key === "" || b.key === "" ? (a.key === "") - (b.key === "") : sign * compare(a.key, b.key));
    body.replaceChildren();
    for (const row of rows) body.append(row.element);
    show();
  }

  for (const header of headers) {
    header.firstElementChild.disabled = false;
    header.addEventListener("click", () => sortBy(header));
  }
  search.addEventListener("input", () => { most = ROWS_AT_FIRST; show(); });
  more.addEventListener("click", () => { most += ROWS_MORE; show(); });
  show();
}

function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  if (!target?.matches(".topic")) return;
  for (let at = target.querySelector(":scope > .fold > .panels") ?? target; at; at = at.parentElement) if (at.matches("details")) at.open = true;
  target.scrollIntoView();
}

addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".directory").forEach(enliven);
  reveal(location.hash);
});
addEventListener("click", event => reveal(event.target.closest("a")?.hash ?? ""));
addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll(".fold:not([open])");
  for (const each of folded) each.open = true;
  addEventListener("afterprint", () => folded.forEach(each => each.open = false), { once: true });
});
