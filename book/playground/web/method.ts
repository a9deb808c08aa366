// One method: its controls, its solve, its two pictures, and its recipe and type.

import { find, input, show, write } from "./dom";
import { closeUp, Landscape, type Scene } from "./landscape";
import { type Choice, explain, type Frame, type History, type Problem } from "./library";
import { recipe, rust } from "./library";
import { drawPlane } from "./plane";

const HEADINGS: Record<Frame["kind"], string> = {
  taken: "Taken.",
  refused: "Refused.",
  restoration: "Restoration.",
  multipliers: "No step.",
  end: "Finished.",
};

const MENUS = ["acceptance", "step", "radius"] as const;
const NUMBERS = ["firstRadius", "firstPenalty"] as const;

export class Method {
  readonly landscape: Landscape;
  /** There are none if the method cannot run. */
  frames: Frame[] = [];
  private history: History | undefined;

  constructor(readonly root: HTMLElement) {
    this.landscape = new Landscape(find(root, ".landscape", SVGSVGElement));
    for (const name of ["recipe", "rust"]) {
      const button = find(root, `.copy-${name}`, HTMLButtonElement);
      button.addEventListener("click", () => void this.copy(find(root, `.${name}`, HTMLElement)));
    }
  }

  private menu(name: string): HTMLSelectElement {
    return find(this.root, `select[name=${name}]`, HTMLSelectElement);
  }

  choose(choice: Choice): void {
    for (const name of MENUS) this.menu(name).value = choice[name];
    for (const name of NUMBERS) input(this.root, name).valueAsNumber = choice[name];
    input(this.root, "corrects").checked = choice.corrects;
  }

  /** Reads the controls, and hides those that the chosen components do not have. */
  private read(): Choice {
    const [acceptance, radius] = [this.menu("acceptance").value, this.menu("radius").value];
    const hasPenalty = acceptance === "merit-function" || acceptance === "non-monotone";
    const hasRegion = radius !== "backtracking";
    show(this.root, ".with-penalty", hasPenalty);
    show(this.root, ".with-region", hasRegion);
    show(this.root, ".with-filter", acceptance === "filter");
    show(this.root, ".with-funnel", acceptance === "funnel");
    const number = (name: string, isUsed: boolean) =>
      isUsed ? input(this.root, name).valueAsNumber : 1;
    return {
      acceptance,
      step: this.menu("step").value,
      radius,
      firstRadius: number("firstRadius", hasRegion),
      firstPenalty: number("firstPenalty", hasPenalty),
      corrects: input(this.root, "corrects").checked,
    };
  }

  /** Solves the problem, or says why the method cannot. */
  solve(problem: Problem): void {
    this.history?.free();
    [this.history, this.frames] = [undefined, []];
    const choice = this.read();
    let mistake = "";
    if (!(choice.firstRadius > 0)) mistake = "The first radius must be a positive number.";
    if (!(choice.firstPenalty > 0)) mistake = "The first penalty must be a positive number.";
    try {
      if (!mistake) this.run(problem, JSON.stringify(choice));
    } catch (error) {
      mistake = `This method cannot run: ${explain(error)}.`;
    }
    write(this.root, ".mistake", mistake);
    show(this.root, ".results", !mistake);
    const hasInequalities = problem.relations().includes("at-");
    show(this.root, ".with-inequalities", hasInequalities);
    show(this.root, ".with-barrier", hasInequalities && choice.step !== "qp");
  }

  private run(problem: Problem, choice: string): void {
    this.history = problem.solve(choice);
    this.frames = JSON.parse(this.history.frames()) as Frame[];
    write(this.root, ".outcome", this.frames.at(-1)?.action ?? "");
    write(this.root, ".recipe", recipe(choice));
    write(this.root, ".rust", rust(choice));
    write(this.root, ".copied", "");
  }

  /** Shows a frame, or the end if the solve has fewer. */
  draw(scene: Scene, index: number, isZoomed: boolean): void {
    const frames = this.frames.slice(0, index + 1);
    const frame = frames.at(-1);
    if (!frame || !this.history) return;
    const view = (isZoomed ? closeUp(frame) : undefined) ?? scene.view;
    const shape = this.menu("step").value === "qp" ? "box" : "ball";
    this.landscape.draw({ ...scene, view }, frames, this.frames.slice(index + 1), shape);
    const plane = find(this.root, ".plane", SVGSVGElement);
    drawPlane(plane, this.history, frames, this.menu("acceptance").value === "funnel");

    const when = frame.kind === "end" ? "" : `Iteration ${String(frame.iteration)}. `;
    find(this.root, ".account", HTMLElement).dataset.kind = frame.kind;
    write(this.root, ".action", when + frame.action);
    write(this.root, ".verdict", HEADINGS[frame.kind]);
    write(this.root, ".reason", frame.reason);
  }

  private async copy(source: HTMLElement): Promise<void> {
    try {
      await navigator.clipboard.writeText(source.textContent);
      write(this.root, ".copied", "Copied.");
    } catch {
      source.closest("details")?.toggleAttribute("open", true);
      getSelection()?.selectAllChildren(source);
      write(this.root, ".copied", "The browser refused, so the text is selected for you to copy.");
    }
  }
}
