// The whole playground: one problem, one or two methods, and the frame that they show.

import { find, input, show, write } from "./dom";
import { allowDragging } from "./dragging";
import type { Example } from "./examples";
import { overview, type Scene } from "./landscape";
import { explain, type Pair, Problem, type Statement } from "./library";
import { Method } from "./method";

export class Playground {
  private readonly methods: Method[];
  private readonly slider: HTMLInputElement;
  /** The latest problem that could be read. */
  private scene: Scene | undefined;

  constructor(private readonly root: HTMLElement) {
    this.slider = input(root, "frame");
    this.methods = ["First method", "Second method"].map((name) => this.addMethod(name));
    const on = (selector: string, event: string, action: () => void) => {
      find(root, selector, HTMLElement).addEventListener(event, action);
    };
    on(".statement", "input", this.solve.bind(this, "refit"));
    on("[name=compare]", "input", this.solve.bind(this, "refit"));
    on("[name=zoom]", "input", this.draw.bind(this));
    on("[name=frame]", "input", this.draw.bind(this));
    const jumps = { first: -Infinity, back: -1, next: 1, last: Infinity };
    for (const [name, count] of Object.entries(jumps)) {
      on(`button.${name}`, "click", this.jump.bind(this, count));
    }
  }

  private addMethod(name: string): Method {
    const template = find(this.root, "template", HTMLTemplateElement);
    const section = find(document.importNode(template.content, true), "section", HTMLElement);
    find(this.root, ".methods", HTMLElement).append(section);
    section.ariaLabel = name;
    write(section, "legend", name);
    const method = new Method(section);
    find(section, "fieldset", HTMLElement).addEventListener(
      "input",
      this.solve.bind(this, "refit"),
    );
    allowDragging(method.landscape, {
      get: () => this.start(),
      move: (to) => {
        this.setStart(to);
        this.solve("keep the view");
      },
    });
    return method;
  }

  open({ statement, methods, compares }: Example): void {
    input(this.root, "objective").value = statement.objective;
    find(this.root, "textarea", HTMLTextAreaElement).value = statement.constraints;
    this.setStart(statement.start);
    methods.forEach((choice, index) => this.methods[index]?.choose(choice));
    input(this.root, "compare").checked = compares;
    input(this.root, "zoom").checked = false;
    this.slider.valueAsNumber = 1;
    this.solve("refit");
  }

  private start(): Pair {
    return [input(this.root, "x0").valueAsNumber, input(this.root, "x1").valueAsNumber];
  }

  private setStart([x0, x1]: Pair): void {
    input(this.root, "x0").valueAsNumber = x0;
    input(this.root, "x1").valueAsNumber = x1;
  }

  /** The problem as it is typed, or else what is wrong with it. */
  private read(): Omit<Scene, "view"> | string {
    const statement: Statement = {
      objective: input(this.root, "objective").value,
      constraints: find(this.root, "textarea", HTMLTextAreaElement).value,
      start: this.start(),
    };
    const { objective, constraints, start } = statement;
    if (!start.every(Number.isFinite)) return "The start must be two numbers.";
    try {
      const functions = JSON.stringify([objective, constraints]);
      return { problem: new Problem(JSON.stringify(statement)), functions, start };
    } catch (error) {
      return explain(error);
    }
  }

  private shown(): Method[] {
    return this.methods.slice(0, input(this.root, "compare").checked ? 2 : 1);
  }

  private solve(framing: "refit" | "keep the view"): void {
    const [typed, shown] = [this.read(), this.shown()];
    write(this.root, ".statement .mistake", typeof typed === "string" ? typed : "");
    // What belongs to an earlier problem stays in its place, so that typing does not shake the page.
    find(this.root, ".solves", HTMLElement).inert = typeof typed === "string";
    if (typeof typed === "string") return;

    show(this.root, ".method:nth-child(2)", shown.length === 2);
    this.root.classList.toggle("comparing", shown.length === 2);
    for (const method of shown) method.solve(typed.problem);
    const isInView = ([low, high]: Pair, axis: number) => {
      const value = typed.start[axis] ?? NaN;
      return low - 0.01 * (high - low) <= value && value <= high + 0.01 * (high - low);
    };
    const old = this.scene?.view;
    const frames = shown.flatMap((method) => method.frames);
    const isKept = framing === "keep the view" && old?.every(isInView);
    this.scene?.problem.free();
    this.scene = { ...typed, view: isKept && old ? old : overview(typed.start, frames) };

    // A reader who is at the end stays there, and sees the whole path follow the start.
    const wasAtEnd = this.slider.valueAsNumber > 1 && this.slider.value === this.slider.max;
    this.slider.max = String(Math.max(1, ...shown.map((method) => method.frames.length)));
    if (wasAtEnd) this.slider.value = this.slider.max;
    this.draw();
  }

  private jump(count: number): void {
    const frame = Math.min(this.slider.valueAsNumber + count, Number(this.slider.max));
    this.slider.valueAsNumber = Math.max(1, frame);
    this.draw();
  }

  private draw(): void {
    const { scene, slider } = this;
    if (!scene) return;
    write(this.root, ".position", `${slider.value} of ${slider.max}`);
    const isZoomed = input(this.root, "zoom").checked;
    for (const method of this.shown()) method.draw(scene, slider.valueAsNumber - 1, isZoomed);
  }
}
