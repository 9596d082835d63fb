// The panel that tells of the chosen variable or pair. A choice is { node } or { pair }.
const panel = byId("panel");
let choices = [];
let opener = null;

function pairButton(pair, name) {
  const button = element("button", name, pair.isFirm === false ? "chip doubted" : "chip");
  const verdict = pair.isFirm === null ? "" : pair.isFirm ? ", firm" : ", not firm";
  button.title = `${pair.treatment} on ${pair.target}: ${pair.answer}${verdict}`;
  button.onclick = () => show([...choices, { pair }]);
  return button;
}

// One side of a variable: its causes or its effects, the direct ones first.
function sideOf(title, side, related, nameOf) {
  const groups = {
    Direct: related.filter((pair) => pair.isDefinite && pair.isDirect),
    Other: related.filter((pair) => pair.isDefinite && !pair.isDirect),
    Possible: related.filter((pair) => !pair.isDefinite),
  };
  const part = element("div", "", side);
  part.append(element("h4", title));
  for (const [label, members] of Object.entries(groups)) {
    if (members.length === 0) continue;
    const line = element("p", "", "chips");
    line.append(element("span", label, "group"), ...members.map((pair) => pairButton(pair, nameOf(pair))));
    part.append(line);
  }
  if (related.length === 0) part.append(element("p", "None among the pairs of this report.", "itc-note"));
  return part;
}

const causesOf = (node) => pairs.filter((pair) => pair.y === node && pair.mayCause).sort(strongestFirst);
const effectsOf = (node) => pairs.filter((pair) => pair.x === node && pair.mayCause).sort(strongestFirst);

function aboutVariable(node) {
  const [causes, effects] = [causesOf(node), effectsOf(node)];
  const related = [...causes, ...effects];
  const notes = ["Choose a name for its grounds."];
  if (related.some((pair) => pair.isFirm === false)) notes.push("A dashed one is not firm.");
  if (graph && related.length > 0) notes.push("The graph now has causes in orange, and effects in green.");
  if (graph && related.some((pair) => !pair.isDefinite)) notes.push("A box without a fill is only possible.");
  return [
    element("h3", names[node]),
    sideOf("Causes", "causes", causes, (pair) => pair.treatment),
    sideOf("Effects", "effects", effects, (pair) => pair.target),
    element("p", notes.join(" "), "itc-note"),
  ];
}

async function aboutPair(pair) {
  const card = element("div");
  card.innerHTML = await cardOf(pair);
  const reverse = findPair(pair.y, pair.x);
  if (!reverse) return [card];
  const turn = element("button", `The other way: ${reverse.treatment} on ${reverse.target}`, "link");
  turn.onclick = () => show([...choices, { pair: reverse }]);
  return [card, turn];
}

// The last of the choices is shown, and "Back" leads to the others.
async function show(newChoices, { takesFocus = true } = {}) {
  choices = newChoices;
  const choice = choices.at(-1);
  let parts = [];
  if (choice) parts = choice.pair ? await aboutPair(choice.pair) : aboutVariable(choice.node);
  if (choices !== newChoices) return; // Another choice came while the card was unpacked.
  byId("chosen").replaceChildren(...parts);
  byId("back").hidden = choices.length < 2;
  byId("variable").value = choice?.node ?? "";
  panel.classList.toggle("open", Boolean(choice));
  panel.scrollTop = 0;
  highlight(choice);
  if (takesFocus) (choice ? panel : opener)?.focus({ preventScroll: true });
}

function choose(choice, from, options) {
  opener = from;
  return show([choice], options);
}

byId("back").onclick = () => show(choices.slice(0, -1));
byId("close").onclick = () => show([]);
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && choices.length > 0) show([]);
});
