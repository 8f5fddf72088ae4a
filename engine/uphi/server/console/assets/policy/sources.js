// The policy's text, with each lint finding beside its line.

/** @import { Question } from "../question.js" */
import { h } from "../dom.js";
import { focus } from "../screen.js";
import { button, choice, failureOf, notice, quiet, section } from "../widgets.js";
import { counted, listed, message, number } from "../words.js";

const PAGE = 300; // lines
const BEFORE_A_COMMENT = /^(?:"(?:\\.|[^"\\])*"|[^"#])*/;
const SEVERITIES = ["error", "warning", "note"];

export class Sources {
  #file = "";
  #page = 0;
  #visited = -1; // among the findings
  #split = { text: "", lines: [""] };

  /**
   * @param {Overview} overview
   * @param {Question<Finding[]> | undefined} findings none while they would not be of this text
   */
  describe({ sources }, findings) {
    const { name: file, text } = sources.find((source) => source.name === this.#file) ?? sources[0];
    if (text !== this.#split.text) this.#split = { text, lines: text.replace(/\r?\n$/, "").split(/\r?\n/) };
    const { lines } = this.#split;
    const first = PAGE * Math.min(this.#page, Math.ceil(lines.length / PAGE) - 1);
    const beside = Map.groupBy(findings?.answer?.filter((each) => each.file === file) ?? [], (each) => each.line);
    const open = (/** @type {string} */ chosen) => {
      this.#file = chosen;
      this.#page = 0;
    };
    return section(
      "source",
      "Source and lint",
      findings && failureOf(findings),
      findings?.answer ? this.#summary(findings.answer) : findings?.isPending && quiet("Linting…"),
      sources.length > 1
        ? choice(
            "File",
            file,
            sources.map((source) => [source.name]),
            open,
          )
        : quiet(h("code", {}, file)),
      lines.length > PAGE && this.#pager(first, lines.length),
      h(
        "ol",
        { class: "source" },
        lines
          .slice(first, first + PAGE)
          .map((line, index) => sourceLine(line, first + index + 1, beside.get(first + index + 1))),
      ),
    );
  }

  /** @param {Finding[]} findings */
  #summary(findings) {
    if (!findings.length) return notice("good", "Lint finds nothing.");
    const bySeverity = Map.groupBy(findings, (each) => each.severity);
    const counts = SEVERITIES.flatMap((severity) => {
      const found = bySeverity.get(severity);
      return found ? [counted(found.length, severity)] : [];
    });
    const next = () => {
      const here = findings[this.#visited];
      const later = findings.findIndex(
        (each, index) => index > this.#visited && (each.file !== here?.file || each.line !== here.line),
      );
      this.#visited = Math.max(later, 0);
      const { file, line } = findings[this.#visited];
      this.#file = file;
      this.#page = Math.floor((line - 1) / PAGE);
      focus(`line-${line}`);
    };
    const go = button("Go to the next", next, { class: "link", repeats: true });
    return h("div", { key: "summary", class: "findings" }, notice("warn", "Lint finds ", listed(counts), ". ", go));
  }

  /**
   * @param {number} first
   * @param {number} count
   */
  #pager(first, count) {
    const turn = (/** @type {number} */ pages) => () => {
      this.#page = first / PAGE + pages;
    };
    return h(
      "div",
      { key: "pager", class: "row pager" },
      button("Earlier", turn(-1), { off: first === 0, repeats: true }),
      button("Later", turn(1), { off: first + PAGE >= count, repeats: true }),
      quiet(`Lines ${number(first + 1)} to ${number(Math.min(first + PAGE, count))} of ${number(count)}`),
    );
  }
}

/**
 * @param {string} line
 * @param {number} lineNumber
 * @param {Finding[] | undefined} findings
 */
function sourceLine(line, lineNumber, findings) {
  const [code = ""] = line.includes("#") && line.length < 2000 ? (BEFORE_A_COMMENT.exec(line) ?? []) : [line];
  return h(
    "li",
    { id: `line-${lineNumber}`, class: findings && "found", tabindex: findings && -1 },
    h("span", { class: "line-number" }, lineNumber),
    h("code", {}, code, h("span", { class: "quiet" }, line.slice(code.length))),
    findings && h("div", {}, findings.map(finding)),
  );
}

/** @param {Finding} found */
function finding({ severity, code, message: text, advice }) {
  return h(
    "div",
    { class: `finding is-${severity}` },
    h("b", {}, `${severity}: ${code}`),
    h("p", {}, message(text)),
    quiet(message(advice)),
  );
}
