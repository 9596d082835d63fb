"use strict";
const byId = (id) => document.getElementById(id);
const { names, sentences, pairs } = JSON.parse(byId("data").textContent);
const PAGE = 200;
const collator = new Intl.Collator(undefined, { numeric: true });
const records = pairs.map(([x, y, answer, support, firm, lines]) => ({
  cells: [names[x], names[y], sentences[answer], support, firm],
  lines,
}));
const isCause = (record) => !record.cells[2].includes("non-cause");
const ordered = [...records].sort((a, b) => isCause(b) - isCause(a) || b.cells[4] - a.cells[4]);
let limit = PAGE;
let chosen = null;

// Names reach the page as text only, never as markup.
function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function choose(record) {
  chosen = record;
  const named = (line) => sentences[line].replace(/[\x01\x02]/g, (mark) => record.cells[mark.charCodeAt(0) - 1]);
  byId("explanation").replaceChildren(...record.lines.map((line) => element("p", named(line))));
  for (const row of document.querySelectorAll("tbody tr")) row.classList.toggle("chosen", row.record === record);
}

function rowOf(record) {
  const [x, y, answer, support, firm] = record.cells;
  const verdict = firm === null ? ["", ""] : [support === null ? "" : `${Math.round(100 * support)}%`, firm ? "yes" : "no"];
  const row = Object.assign(element("tr", ""), { record, tabIndex: 0, className: record === chosen ? "chosen" : "" });
  row.append(...[x, y, answer, ...verdict].map((text) => element("td", text)));
  row.onclick = () => choose(record);
  row.onkeydown = (event) => void (event.key === "Enter" && choose(record));
  return row;
}

function draw() {
  const [x, y] = ["treatment", "target"].map((id) => byId(id).value.toLowerCase());
  const answer = byId("answer").value;
  const firmOnly = byId("firm").checked;
  const kept = ordered.filter(
    ({ cells }) =>
      cells[0].toLowerCase().includes(x) &&
      cells[1].toLowerCase().includes(y) &&
      (!answer || cells[2] === answer) &&
      (!firmOnly || cells[4]),
  );
  document.querySelector("tbody").replaceChildren(...kept.slice(0, limit).map(rowOf));
  byId("count").textContent = `${Math.min(limit, kept.length)} of ${kept.length} pairs`;
  byId("more").hidden = kept.length <= limit;
}

for (const answer of new Set(ordered.map((record) => record.cells[2]))) byId("answer").append(element("option", answer));
for (const id of ["treatment", "target", "answer", "firm"]) {
  byId(id).oninput = () => {
    limit = PAGE;
    draw();
  };
}
byId("more").onclick = () => {
  limit += PAGE;
  draw();
};
document.querySelectorAll("th").forEach((head, column, heads) => {
  head.onclick = () => {
    const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const compare = column < 3 ? collator.compare : (a, b) => a - b;
    ordered.sort((a, b) => sign * compare(a.cells[column], b.cells[column]));
    for (const other of heads) other.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    draw();
  };
});
for (const button of document.querySelectorAll("[data-pair]")) {
  button.onclick = () => {
    choose(records[button.dataset.pair]);
    byId("explanation").scrollIntoView({ block: "center" });
  };
}
draw();
