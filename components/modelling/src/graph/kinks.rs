//! Where `abs`, `min`, `max` and norms are not differentiable: lifting them, and finding them.
//!
//! If a larger value of `max(a, b)` is never better, a new variable `t` with `t >= a` and `t >= b`
//! can take its place, and the problem has the same solutions. `abs(a)` is `max(a, -a)`, and `min`
//! is the mirror image (Boyd and Vandenberghe, *Convex Optimization*, 2004, §4.1.3).
//!
//! In such a position a Euclidean norm `√q` becomes `(q / t + t) / 2`, whose least value it is. With
//! `t` kept just above zero, that is smooth even where the norm vanishes.

use sievopt_framework::{Description, Goal, Scalar};

use super::lifted::{Lifted, Meaning, by_variable};
use super::operation::{Binary, Operation, Unary};
use super::store::{Function, Store, Term};
use super::tape::Tape;

/// Whether a rise, and whether a fall, in a node's value can worsen the objective or a constraint.
#[derive(Clone, Copy, Default, PartialEq)]
struct Harm {
    by_rising: bool,
    by_falling: bool,
}

impl Harm {
    const RISING: Self = Self { by_rising: true, by_falling: false };
    const FALLING: Self = Self { by_rising: false, by_falling: true };
    const EITHER: Self = Self { by_rising: true, by_falling: true };

    fn mirrored(self) -> Self {
        Self { by_rising: self.by_falling, by_falling: self.by_rising }
    }

    fn add(&mut self, other: Self) {
        self.by_rising |= other.by_rising;
        self.by_falling |= other.by_falling;
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kink {
    Abs,
    Maximum,
    Minimum,
    Norm,
}

/// Recognises the selection that the builder writes for `min` or `max`. `node` gives the operation
/// and the first two arguments of a slot.
fn extremum(
    [fails, otherwise, then]: [usize; 3],
    node: impl Fn(usize) -> Option<(Operation, [usize; 2])>,
) -> Option<Kink> {
    let (Operation::Binary(Binary::Equal), [condition, _]) = node(fails)? else { return None };
    match node(condition)? {
        (Operation::Binary(Binary::Less), pair) if pair == [otherwise, then] => Some(Kink::Maximum),
        (Operation::Binary(Binary::Less), pair) if pair == [then, otherwise] => Some(Kink::Minimum),
        _ => None,
    }
}

/// A node's kink, and the slots that it chooses between; twice the same one for `abs` and a root.
fn kink_of(store: &Store, node: usize) -> Option<(Kink, [u32; 2])> {
    let binary = |slot: usize| {
        let node = slot.checked_sub(store.inputs)?;
        let [first, second] = *store.terms(node) else { return None };
        Some((store.nodes[node].operation, [first.slot as usize, second.slot as usize]))
    };
    match (store.nodes[node].operation, store.terms(node)) {
        (Operation::Unary(Unary::Abs), &[argument]) => Some((Kink::Abs, [argument.slot; 2])),
        (Operation::Unary(Unary::Sqrt), &[sum]) if is_sum_of_squares(store, sum.slot) => {
            Some((Kink::Norm, [sum.slot; 2]))
        }
        (Operation::Binary(Binary::Hypot), &[a, b]) => Some((Kink::Norm, [a.slot, b.slot])),
        (Operation::Select, &[fails, otherwise, then]) => {
            let slots = [fails, otherwise, then].map(|term| term.slot as usize);
            Some((extremum(slots, binary)?, [otherwise.slot, then.slot]))
        }
        _ => None,
    }
}

/// Whether a slot is a sum of squares, or of such sums, with positive weights and no constant.
fn is_sum_of_squares(store: &Store, slot: u32) -> bool {
    let mut pending = vec![slot];
    // Sums that share their terms could otherwise take exponential time.
    for _ in 0..=store.term_count() {
        let Some(slot) = pending.pop() else { return true };
        let Some(node) = (slot as usize).checked_sub(store.inputs) else { return false };
        let (own, terms) = (store.nodes[node], store.terms(node));
        match own.operation {
            Operation::Unary(Unary::Square) => {}
            Operation::Linear
                if own.parameter == 0.0 && terms.iter().all(|it| it.coefficient > 0.0) =>
            {
                pending.extend(terms.iter().map(|term| term.slot));
            }
            _ => return false,
        }
    }
    false
}

/// The nodes whose kinks are in a convex position, in order.
fn liftable<T: Scalar>(
    description: &Description<T>,
    store: &Store,
    functions: &[Function],
) -> Vec<(usize, Kink, [u32; 2])> {
    let objective = match description.goal {
        Goal::Minimise => Harm::RISING,
        Goal::Maximise => Harm::FALLING,
        _ => return Vec::new(),
    };
    if !(0..store.nodes.len()).any(|node| kink_of(store, node).is_some()) {
        return Vec::new();
    }
    let bounds = description.constraint_lower.iter().zip(&description.constraint_upper);
    let rows = bounds
        .map(|(lower, upper)| Harm { by_rising: upper.is_finite(), by_falling: lower.is_finite() });
    let mut harms = vec![Harm::default(); store.inputs + store.nodes.len()];
    for (function, harm) in functions.iter().zip(rows.chain([objective])) {
        function.iter().flatten().for_each(|part| harms[store.inputs + part.0 as usize].add(harm));
    }
    let mut found = Vec::new();
    for node in (0..store.nodes.len()).rev() {
        let harm = harms[store.inputs + node];
        if harm == Harm::default() {
            continue;
        }
        if let Some((kink, slots)) = kink_of(store, node) {
            if harm == if kink == Kink::Minimum { Harm::FALLING } else { Harm::RISING } {
                found.push((node, kink, slots));
            }
            let passed = if matches!(kink, Kink::Abs | Kink::Norm) { Harm::EITHER } else { harm };
            slots.iter().for_each(|&slot| harms[slot as usize].add(passed));
            continue;
        }
        for &Term { slot, coefficient } in store.terms(node) {
            harms[slot as usize].add(match store.nodes[node].operation {
                Operation::Linear if coefficient < 0.0 => harm.mirrored(),
                Operation::Linear | Operation::Unary(Unary::Exp) => harm,
                _ => Harm::EITHER,
            });
        }
    }
    // Norms wait for the smooth form's own smooth form, so that stored runs keep their variables.
    if found.iter().any(|it| it.1 != Kink::Norm) {
        found.retain(|it| it.1 != Kink::Norm);
    }
    found.reverse();
    found
}

/// Whether the problem has a smooth form.
pub(super) fn can_lift<T: Scalar>(
    description: &Description<T>,
    store: &Store,
    functions: &[Function],
) -> bool {
    !liftable(description, store, functions).is_empty()
}

/// The same problem with a variable for each kink in a convex position, and two inequalities unless
/// that is a norm, after its own; `None` if there is no such kink. `functions` are the constraints, then the objective.
pub(super) fn lift<T: Scalar>(
    description: &Description<T>,
    store: &Store,
    functions: &[Function],
) -> Option<Lifted<T>> {
    let kinks = liftable(description, store, functions);
    let (stated, meanings) =
        ((description, store, functions), kinks.iter().map(|it| Meaning::plain(it.0)).collect());
    if kinks.first()?.1 == Kink::Norm {
        let mut lifted = Lifted::new(stated, meanings, by_quotient);
        lifted.are_norms = true;
        return Some(lifted);
    }
    let mut lifted = Lifted::new(stated, meanings, by_variable);
    for (place, &(_, kink, [first, second])) in kinks.iter().enumerate() {
        let sign = if kink == Kink::Minimum { -1.0 } else { 1.0 };
        for (slot, coefficient) in
            [(first, 1.0), (second, if kink == Kink::Abs { -1.0 } else { 1.0 })]
        {
            lifted.tie(place, sign, &[Term { slot, coefficient }], T::infinity());
        }
    }
    Some(lifted)
}

/// Replaces a norm `√q` by `(q / t + t) / 2`, where `t` is the variable in this slot.
fn by_quotient(store: &mut Store, (variable, _): (u32, Meaning), arguments: &[Term]) -> u32 {
    let squared = match *arguments {
        [a, b] => append_squared_length(store, [a, b]),
        _ => arguments[0],
    };
    let divided = [squared, Term { slot: variable, coefficient: 0.0 }];
    let quotient =
        store.inputs as u32 + store.append(Operation::Binary(Binary::Quotient), 0.0, &divided);
    store.append(
        Operation::Linear,
        0.0,
        &[quotient, variable].map(|slot| Term { slot, coefficient: 0.5 }),
    )
}

/// Adds the sum of the squares of the arguments of `hypot`.
fn append_squared_length(store: &mut Store, sides: [Term; 2]) -> Term {
    let first_node = store.inputs as u32;
    let squares = sides.map(|side| Term {
        slot: first_node + store.append(Operation::Unary(Unary::Square), 0.0, &[side]),
        coefficient: 1.0,
    });
    Term { slot: first_node + store.append(Operation::Linear, 0.0, &squares), coefficient: 0.0 }
}

/// The name of a root that is a thousandth of what it was at the two ends, as a norm is near zero.
pub(super) fn apex(tape: &Tape, ends: [&[f64]; 2]) -> Option<&'static str> {
    let is_apex = |slot: usize| ends.iter().all(|end| 1e3 * tape.values[slot] < end[slot]);
    tape.batches.iter().find_map(|batch| {
        let name = match batch.operation {
            Operation::Unary(Unary::Sqrt) => "sqrt",
            Operation::Binary(Binary::Hypot) => "hypot",
            _ => return None,
        };
        batch.slots.clone().any(is_apex).then_some(name)
    })
}

/// The name of a function that is on another branch now than when the tape had the values `before`.
pub(super) fn switched(tape: &Tape, before: &[f64]) -> Option<String> {
    let binary = |slot: usize| {
        let mut arguments = tape.arguments_of(slot);
        Some((tape.operation(slot)?, [arguments.next()?, arguments.next()?]))
    };
    let mut nodes =
        tape.batches.iter().flat_map(|it| it.slots.clone().map(|slot| (it.operation, slot)));
    nodes.find_map(|(operation, slot)| {
        let mut arguments = tape.arguments_of(slot);
        let first = arguments.next()?;
        let has_changed = |slot: usize| (before[slot] - tape.values[slot]).abs() > 0.0;
        let name = match operation {
            Operation::Unary(Unary::Abs) if before[first] * tape.values[first] < 0.0 => "abs",
            Operation::Call => {
                let moves = tape.arguments_of(slot).map(|it| (before[it], tape.values[it]));
                return tape.calls.callee(tape.parameters[slot]).kink_within(moves);
            }
            Operation::Select if has_changed(first) => {
                match extremum([first, arguments.next()?, arguments.next()?], binary) {
                    Some(Kink::Maximum) => "max",
                    Some(Kink::Minimum) => "min",
                    _ => "if",
                }
            }
            _ if !has_changed(slot) => return None,
            Operation::Unary(Unary::Floor) => "floor",
            Operation::Unary(Unary::Ceil) => "ceil",
            Operation::Unary(Unary::Round) | Operation::Binary(Binary::Round) => "round",
            Operation::Unary(Unary::Trunc) | Operation::Binary(Binary::Trunc) => "trunc",
            _ => return None,
        };
        Some(name.into())
    })
}
