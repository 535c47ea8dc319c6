// A table that sorts, shows one page at a time, and downloads all its rows. Text never becomes markup.

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function heading(column) {
  return [element("span", {}, column.title), element("small", {}, column.unit ?? "")];
}

function cell(column, row) {
  const value = column.value(row);
  return element("td", { className: column.look ?? "" }, column.show ? column.show(value, row) : value ?? "");
}

// The rule of names.py: an apostrophe goes before anything a spreadsheet would run as a formula.
function csvCell(value) {
  if (typeof value === "number") return String(Number(value.toFixed(6)));
  if (typeof value !== "string") return String(value ?? "");
  return `"${value.replace(/(^|;)(?=[\s"]*[=+\-@])/g, "$1'").replaceAll('"', '""')}"`;
}

// A column has a `value(row)`, a `title` if it is on the page, and a `key` if it is in the download.
class PagedTable {
  constructor(name, columns, { pageSize, sortBy, decorate }) {
    Object.assign(this, { name, columns, pageSize, decorate, rows: [], page: 0, direction: 1, scope: "" });
    this.shown = columns.filter((column) => column.title !== undefined);
    this.sorting = columns.find((column) => column.key === sortBy);
    this.headings = this.shown.map((column) => this.sortButton(column));
    this.body = element("tbody");
    byId(`${name}-table`).append(element("thead", {}, element("tr", {}, ...this.headings)), this.body);
    byId(`${name}-previous`).onclick = () => this.turnTo(this.page - 1);
    byId(`${name}-next`).onclick = () => this.turnTo(this.page + 1);
    byId(`${name}-download`).onclick = () => this.download();
  }

  sortButton(column) {
    const onclick = () => {
      this.direction = this.sorting === column ? -this.direction : 1;
      this.sorting = column;
      this.setRows(this.given, this.scope);
    };
    const content = column.title ? [element("button", { type: "button", onclick }, ...heading(column))] : [];
    return element("th", { className: column.look ?? "", scope: "col" }, ...content);
  }

  // `scope` says which filters chose the rows. Unknown values sort last in either direction.
  setRows(rows, scope) {
    const collate = new Intl.Collator("en", { numeric: true }).compare;
    const order = (a, b) => (typeof a === "string" ? collate(a, b) : a - b);
    const keyed = rows.map((row) => [this.sorting.value(row), row]);
    keyed.sort(([a], [b]) => (a === null) - (b === null) || (a === null ? 0 : this.direction * order(a, b)));
    Object.assign(this, { given: rows, scope, rows: keyed.map(([, row]) => row) });
    this.turnTo(0);
  }

  turnTo(page) {
    this.page = page;
    const start = page * this.pageSize;
    this.visible = this.rows.slice(start, start + this.pageSize);
    const line = (row) => element("tr", {}, ...this.shown.map((column) => cell(column, row)));
    this.body.replaceChildren(...this.visible.map(line));
    this.refresh();
    this.headings.forEach((node, place) => {
      const way = this.direction > 0 ? "ascending" : "descending";
      if (this.shown[place] === this.sorting) node.setAttribute("aria-sort", way);
      else node.removeAttribute("aria-sort");
    });
    const stop = start + this.visible.length;
    const range = stop ? `${grouped(start + 1)} to ${grouped(stop)} of ${grouped(this.rows.length)}` : "No match";
    byId(`${this.name}-count`).textContent = this.scope ? `${range} (${this.scope})` : range;
    byId(`${this.name}-previous`).disabled = page === 0;
    byId(`${this.name}-next`).disabled = stop >= this.rows.length;
    byId(`${this.name}-download`).disabled = !stop;
  }

  refresh() {
    this.visible?.forEach((row, place) => this.decorate(this.body.rows[place], row));
  }

  download() {
    const columns = this.columns.filter((column) => column.key);
    const lines = this.rows.map((row) => columns.map((column) => csvCell(column.value(row))).join(","));
    const text = [columns.map((column) => column.key).join(","), ...lines, ""].join("\n");
    const href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" })); // the mark tells Excel it is UTF-8
    element("a", { href, download: `${this.name}s.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }
}
