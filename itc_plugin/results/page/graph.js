// The live graph.
const graph = document.querySelector("#graph .itc-graph");
const nodeShapes = [...document.querySelectorAll("#graph [data-node]")];
const edgeShapes = [...document.querySelectorAll("#graph [data-first][data-second]")];
const nodeOf = (shape) => Number(shape.dataset.node);
const endsOf = (shape) => [Number(shape.dataset.first), Number(shape.dataset.second)];
const STEP_BY_KEY = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

// The role of each node that a choice concerns.
function rolesOf(choice) {
  if (choice.pair) {
    const { x, y } = choice.pair;
    const reached = new Set(effectsOf(x).map((pair) => pair.y));
    const between = causesOf(y).filter((pair) => choice.pair.mayCause && reached.has(pair.x));
    return new Map([...between.map((pair) => [pair.x, "between"]), [x, "chosen"], [y, "chosen"]]);
  }
  return new Map([
    ...causesOf(choice.node).map((pair) => [pair.x, "cause"]),
    ...effectsOf(choice.node).map((pair) => [pair.y, "effect"]),
    [choice.node, "chosen"],
  ]);
}

function roleOfEdge([first, second], roles) {
  const [from, to] = [roles.get(first), roles.get(second)];
  if (from === "chosen" && to === "chosen") return "chosen";
  if (from === "cause" && to === "chosen") return "cause";
  if (from === "chosen" && to === "effect") return "effect";
  if (from && to && (from === to || from === "chosen" || to === "chosen")) return "between";
  return "";
}

// The nodes that only may be causes or effects of a chosen one.
function onlyPossible(choice) {
  if (choice?.node === undefined) return new Set();
  const related = [...causesOf(choice.node), ...effectsOf(choice.node)];
  const otherEnd = (pair) => (pair.x === choice.node ? pair.y : pair.x);
  const definite = new Set(related.filter((pair) => pair.isDefinite).map(otherEnd));
  return new Set(related.map(otherEnd).filter((node) => !definite.has(node)));
}

function highlight(choice) {
  const possible = onlyPossible(choice);
  const roles = choice ? rolesOf(choice) : new Map();
  graph?.classList.toggle("has-choice", Boolean(choice));
  for (const shape of nodeShapes) {
    shape.dataset.role = roles.get(nodeOf(shape)) ?? "";
    shape.classList.toggle("possible", possible.has(nodeOf(shape)));
  }
  for (const shape of edgeShapes) {
    const touches = endsOf(shape).includes(choice?.node);
    shape.dataset.role = roleOfEdge(endsOf(shape), roles) || (touches ? "between" : "");
  }
}

// On a narrow screen the panel covers the lower half, so a node goes to the top.
function reveal(shape) {
  const isCovered = getComputedStyle(panel).position === "fixed";
  shape?.scrollIntoView({ block: isCovered ? "start" : "nearest", inline: "center" });
}

async function chooseNode(node, from, options) {
  await choose({ node }, from, options);
  reveal(nodeShapes.find((shape) => nodeOf(shape) === node));
}

// The graph is one stop for the Tab key, and the arrow keys move within it, in reading order.
const heightOf = (shape) => shape.querySelector("rect").y.baseVal.value;
const leftOf = (shape) => shape.querySelector("rect").x.baseVal.value;
nodeShapes.sort((a, b) => heightOf(a) - heightOf(b) || leftOf(a) - leftOf(b));
nodeShapes.forEach((shape, place) => {
  shape.tabIndex = place === 0 ? 0 : -1;
  shape.setAttribute("role", "button");
  shape.setAttribute("aria-label", names[nodeOf(shape)]);
  shape.onclick = () => chooseNode(nodeOf(shape), shape);
  shape.onkeydown = (event) => {
    if (event.key === "Enter" || event.key === " ") {
      event.preventDefault();
      chooseNode(nodeOf(shape), shape);
    } else if (event.key in STEP_BY_KEY) {
      event.preventDefault();
      const next = nodeShapes.at((place + STEP_BY_KEY[event.key]) % nodeShapes.length);
      for (const other of nodeShapes) other.tabIndex = other === next ? 0 : -1;
      next.focus();
    }
  };
});

for (const shape of edgeShapes) {
  const [first, second] = endsOf(shape);
  shape.onclick = () => {
    const pair = findPair(first, second) ?? findPair(second, first);
    choose(pair ? { pair } : { node: first }, null);
  };
}

const menu = byId("variable");
for (const node of [...names.keys()].sort((a, b) => collator.compare(names[a], names[b]))) {
  menu.append(new Option(names[node], node));
}
menu.onchange = () => {
  if (menu.value === "") show([], { takesFocus: false });
  else chooseNode(Number(menu.value), menu, { takesFocus: false });
};

const zoom = byId("zoom");
const isLarge = graph && (graph.clientHeight > innerHeight || graph.clientWidth > graph.parentElement.clientWidth);
zoom.hidden = !isLarge;
zoom.onclick = () => zoom.setAttribute("aria-pressed", graph.classList.toggle("fitted"));
