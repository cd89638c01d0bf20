// What people see for a node. The server sends labels with the names that they belong to.

let [ofChart, ofRest] = [new Map(), new Map()];

// A chart is sent only when it has changed, so its labels are kept until the next one.
export function learnLabels({ labels, chart }) {
  ofRest = new Map(labels);
  if (chart) ofChart = ofRest;
}

export const shown = (name) => ofRest.get(name) ?? ofChart.get(name) ?? name;

// A label that does not tell its node from others is followed by the name, and only the name may be typed.
export const typed = (name) => (shown(name).endsWith(` (${name})`) ? name : shown(name));

export function shortened(name, length) {
  const letters = [...([...shown(name)].length > length ? typed(name) : shown(name))];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : letters.join("");
}
