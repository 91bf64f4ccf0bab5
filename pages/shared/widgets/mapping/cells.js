// The clickable grid of a file's raw cells: a Streamlit component whose `data` comes from cells.py.
// A cell's mark (its role, such as "age") gives its colour. A click sends back the part to edit,
// such as "column 3" or "row 4".

// The file's text goes in by textContent alone, so that it stays text.
function add(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  element.className = className;
  return element;
}

export default function ({ data, parentElement, setTriggerValue }) {
  const frame = parentElement.querySelector(".frame") ?? add(parentElement, "div", "", "frame");
  const key = parentElement.querySelector(".key") ?? add(parentElement, "div", "", "key");
  const looks = new Map(data.legend.map(([mark, words, colour]) => [mark, { words, colour }]));
  const paint = (element, mark) => {
    const { words, colour } = looks.get(mark) ?? {};
    element.dataset.mark = mark;
    element.title = words ?? "";
    if (colour) element.style.background = `${colour}44`;
  };
  const head = (line, noun, number, role) => {
    const part = `${noun} ${number}`;
    const button = add(add(line, "th", "", part === data.picked ? "picked" : ""), "button", number);
    button.setAttribute("aria-label", part);
    button.dataset.part = part;
    add(button, "small", role).dataset.part = part;
  };

  const table = document.createElement("table");
  const top = add(add(table, "thead"), "tr");
  add(top, "th");
  for (const [number, role] of data.columns) head(top, "column", number, role);
  const body = add(table, "tbody");
  data.rows.forEach(([number, role], down) => {
    const line = add(body, "tr");
    head(line, "row", number, role);
    data.columns.forEach(([column], across) => {
      const mark = data.marks[down][across];
      const parts = [`row ${number}`, `column ${column}`];
      const cell = add(line, "td", data.texts[down][across]);
      const inHeader = data.headers.includes(number) && !data.labelled.includes(column);
      // A header or a heading picks its row. Any other cell picks its column.
      cell.dataset.part = parts[inHeader || mark === "heading" ? 0 : 1];
      cell.classList.toggle("picked", parts.includes(data.picked));
      paint(cell, mark);
    });
  });
  const { scrollTop, scrollLeft } = frame;
  frame.style.maxHeight = `${data.height}px`;
  frame.replaceChildren(table);
  frame.scrollTo(scrollLeft, scrollTop);
  frame.onclick = ({ target }) => {
    if (target.dataset.part) setTriggerValue("clicked", target.dataset.part);
  };

  key.replaceChildren();
  for (const [mark, words] of data.legend) paint(add(key, "span", words), mark);
}
