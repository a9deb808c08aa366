//! A stack machine that simplifies expressions as it adds them to a graph.

use super::calls::{Callee, Target};
use super::operation::{Binary, Operation, Unary};
use super::store::{Part, Store, Term};

/// A longer sum is negated as a whole, so that nested differences cost linear time.
const LONGEST_NEGATED_SUM: usize = 16;

/// A finished expression that can be pushed any number of times.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Operand {
    Constant(f64),
    /// A factor times a slot.
    Scaled(f64, u32),
}

/// A constant plus the pending terms from `start` up to the next form's.
#[derive(Clone, Copy, Debug, Default)]
struct Form {
    constant: f64,
    start: usize,
}

/// Takes expressions in postfix order: each operation replaces its arguments on the stack.
///
/// The stack holds linear forms, which become nodes only when something nonlinear is done to them.
/// Products are never expanded, nor factors distributed, since either can cause cancellation.
#[derive(Debug)]
pub(crate) struct Builder {
    store: Store,
    forms: Vec<Form>,
    terms: Vec<Term>,
}

impl Builder {
    pub fn new(variables: usize) -> Self {
        Self::with_parameters(variables, 0)
    }

    pub(super) fn with_parameters(variables: usize, parameters: usize) -> Self {
        Self { store: Store::new(variables, parameters), forms: Vec::new(), terms: Vec::new() }
    }

    pub(super) fn into_store(self) -> Store {
        self.store
    }

    #[inline]
    pub fn constant(&mut self, constant: f64) {
        self.forms.push(Form { constant, start: self.terms.len() });
    }

    #[inline]
    pub fn variable(&mut self, index: u32) {
        self.push(Operand::Scaled(1.0, index));
    }

    pub(super) fn parameter(&mut self, index: u32) {
        self.push(Operand::Scaled(1.0, self.store.variables as u32 + index));
    }

    #[inline]
    pub fn push(&mut self, operand: Operand) {
        match operand {
            Operand::Constant(constant) => self.constant(constant),
            Operand::Scaled(coefficient, slot) => {
                self.constant(0.0);
                self.terms.push(Term { slot, coefficient });
            }
        }
    }

    /// Removes the top expression.
    #[inline]
    pub fn pop(&mut self) -> Operand {
        let Form { constant, start } = self.pop_form();
        let operand = match self.terms[start..] {
            [] => Operand::Constant(constant),
            [term] if constant == 0.0 => Operand::Scaled(term.coefficient, term.slot),
            ref terms => {
                Operand::Scaled(1.0, self.store.intern(Operation::Linear, constant, terms))
            }
        };
        self.terms.truncate(start);
        operand
    }

    /// Removes the top expression, to be a summand of a function; `None` if it is zero.
    pub fn pop_part(&mut self) -> Option<Part> {
        let Form { constant, start } = self.pop_form();
        if constant == 0.0 && start == self.terms.len() {
            return None;
        }
        let node = self.store.append(Operation::Linear, constant, &self.terms[start..]);
        self.terms.truncate(start);
        Some(Part(node))
    }

    /// Whether `part` depends on no variable.
    pub fn is_constant(&self, part: Part) -> bool {
        self.store.terms(part.0 as usize).is_empty()
    }

    #[inline]
    pub fn add(&mut self) {
        let right = self.pop_form();
        if let Some(left) = self.forms.last_mut() {
            left.constant += right.constant;
        }
    }

    pub fn subtract(&mut self) {
        self.scale(-1.0);
        self.add();
    }

    /// Multiplies the top expression by `factor`.
    #[inline]
    pub fn scale(&mut self, factor: f64) {
        let Some(form) = self.forms.last_mut() else { return };
        match &mut self.terms[form.start..] {
            [] => form.constant *= factor,
            [term] if form.constant == 0.0 && (factor * term.coefficient).is_normal() => {
                term.coefficient *= factor;
            }
            terms if factor == -1.0 && terms.len() <= LONGEST_NEGATED_SUM => {
                form.constant = -form.constant;
                terms.iter_mut().for_each(|term| term.coefficient = -term.coefficient);
            }
            _ if factor == 1.0 => {}
            _ => self.scale_as_node(factor),
        }
    }

    fn scale_as_node(&mut self, factor: f64) {
        let operand = self.pop();
        if factor == 0.0 {
            self.constant(0.0);
        } else if factor.is_finite() {
            let slot = self.slot(operand);
            self.push(Operand::Scaled(factor, slot));
        } else {
            // Linear nodes have finite coefficients, which lets sweeps skip zero adjoints.
            self.node(
                Operation::Binary(Binary::Product),
                0.0,
                [Operand::Constant(factor), operand],
            );
        }
    }

    pub fn unary(&mut self, function: Unary) {
        self.unary_with(function, 0.0);
    }

    fn unary_with(&mut self, function: Unary, parameter: f64) {
        match self.pop() {
            Operand::Constant(x) => self.constant(function.value(x, parameter)),
            operand => self.node(Operation::Unary(function), parameter, [operand]),
        }
    }

    #[inline]
    pub fn binary(&mut self, function: Binary) {
        let [.., left, right] = self.forms[..] else { return };
        let (left_is_constant, right_is_constant) =
            (left.start == right.start, right.start == self.terms.len());
        match function {
            _ if left_is_constant && right_is_constant => {
                self.forms.truncate(self.forms.len() - 2);
                self.constant(function.value(left.constant, right.constant));
            }
            Binary::Product if left_is_constant => {
                self.forms.swap_remove(self.forms.len() - 2);
                self.scale(left.constant);
            }
            Binary::Product if right_is_constant => {
                self.forms.pop();
                self.scale(right.constant);
            }
            Binary::Product => {
                let (right, left) = (self.pop(), self.pop());
                self.product(left, right);
            }
            Binary::Quotient if right_is_constant && right.constant.recip().is_normal() => {
                self.forms.pop();
                self.scale(right.constant.recip());
            }
            Binary::Power if right_is_constant => {
                self.forms.pop();
                self.power(right.constant);
            }
            Binary::Power if left_is_constant => {
                self.forms.swap_remove(self.forms.len() - 2);
                self.unary_with(Unary::Exponential, left.constant);
            }
            _ => {
                let (right, left) = (self.pop(), self.pop());
                self.node(Operation::Binary(function), 0.0, [left, right]);
            }
        }
    }

    /// Divides without replacing a constant divisor by its rounded reciprocal.
    fn exact_quotient(&mut self) {
        match (self.pop(), self.pop()) {
            (Operand::Constant(right), Operand::Constant(left)) => self.constant(left / right),
            (right, left) => self.node(Operation::Binary(Binary::Quotient), 0.0, [left, right]),
        }
    }

    /// Divides, and rounds towards zero.
    pub fn integer_quotient(&mut self) {
        self.exact_quotient();
        self.unary(Unary::Trunc);
    }

    /// `a − b trunc(a / b)`.
    pub fn remainder(&mut self) {
        let (b, a) = (self.pop(), self.pop());
        [a, b, a, b].into_iter().for_each(|operand| self.push(operand));
        self.integer_quotient();
        self.binary(Binary::Product);
        self.subtract();
    }

    /// Raises the top expression to a constant power.
    pub fn power(&mut self, exponent: f64) {
        match exponent {
            0.0 => {
                self.pop();
                self.constant(1.0);
            }
            0.5 => self.unary(Unary::Sqrt),
            1.0 => {}
            2.0 => {
                let base = self.pop();
                self.product(base, base);
            }
            _ => self.unary_with(Unary::Power, exponent),
        }
    }

    /// Moves constant factors outside, which reveals `(c × e) × e` as a square.
    fn product(&mut self, left: Operand, right: Operand) {
        let (factor, left, right) = match (left, right) {
            (Operand::Constant(a), Operand::Constant(b)) => return self.constant(a * b),
            (Operand::Scaled(a, left), Operand::Scaled(b, right)) if (a * b).is_normal() => {
                (a * b, left, right)
            }
            _ => (1.0, self.slot(left), self.slot(right)),
        };
        let slot = if left == right {
            self.intern(Operation::Unary(Unary::Square), 0.0, [left])
        } else {
            self.intern(Operation::Binary(Binary::Product), 0.0, [left.min(right), left.max(right)])
        };
        self.push(Operand::Scaled(factor, slot));
    }

    /// Returns the number by which [`call`](Self::call) knows the function.
    pub fn define(&mut self, callee: Callee) -> u32 {
        self.store.callees.push(callee);
        self.store.callees.len() as u32 - 1
    }

    /// Replaces a function's inputs by its first output.
    pub fn call(&mut self, callee: u32) {
        let function = &self.store.callees[callee as usize];
        let (inputs, outputs) = (function.inputs, function.outputs as u32);
        let mut terms = vec![Term { slot: 0, coefficient: 0.0 }; inputs];
        for term in terms.iter_mut().rev() {
            let operand = self.pop();
            term.slot = self.slot(operand);
        }
        let (target, known) = (|output| Target { callee, output }.pack(), self.store.nodes.len());
        let first = self.store.intern(Operation::Call, target(0), &terms);
        if self.store.nodes.len() > known {
            (1..outputs).for_each(|it| _ = self.store.append(Operation::Call, target(it), &terms));
        }
        self.push(Operand::Scaled(1.0, first));
    }

    /// Replaces the first output of a call by another. Their nodes are consecutive.
    pub(super) fn output(&mut self, index: u32) {
        let operand = self.pop();
        let first = self.slot(operand);
        self.push(Operand::Scaled(1.0, first + index));
    }

    /// Exchanges the two top expressions.
    pub fn swap(&mut self) {
        let (right, left) = (self.pop(), self.pop());
        self.push(right);
        self.push(left);
    }

    /// Replaces the top expression by 1 where it is zero, and by 0 elsewhere.
    pub fn not(&mut self) {
        self.constant(0.0);
        self.binary(Binary::Equal);
    }

    /// Takes a condition, the value where it is nonzero, and the value where it is zero.
    pub fn select(&mut self) {
        let (otherwise, then) = (self.pop(), self.pop());
        // A comparison stops derivatives from flowing into a numerical condition.
        self.not();
        match self.pop() {
            Operand::Constant(0.0) => self.push(then),
            Operand::Constant(1.0) => self.push(otherwise),
            fails => self.node(Operation::Select, 0.0, [fails, otherwise, then]),
        }
    }

    pub fn minimum(&mut self) {
        let (right, left) = (self.pop(), self.pop());
        self.select_if_less([right, left], right, left);
    }

    pub fn maximum(&mut self) {
        let (right, left) = (self.pop(), self.pop());
        self.select_if_less([left, right], right, left);
    }

    fn select_if_less(&mut self, compared: [Operand; 2], then: Operand, otherwise: Operand) {
        compared.into_iter().for_each(|operand| self.push(operand));
        self.binary(Binary::Less);
        self.push(then);
        self.push(otherwise);
        self.select();
    }

    #[inline]
    fn pop_form(&mut self) -> Form {
        debug_assert!(!self.forms.is_empty(), "an operation lacks an argument");
        self.forms.pop().unwrap_or_default()
    }

    fn slot(&mut self, operand: Operand) -> u32 {
        match operand {
            Operand::Scaled(1.0, slot) => slot,
            Operand::Scaled(coefficient, slot) => {
                self.store.intern(Operation::Linear, 0.0, &[Term { slot, coefficient }])
            }
            Operand::Constant(constant) => self.store.intern(Operation::Linear, constant, &[]),
        }
    }

    fn node<const N: usize>(&mut self, operation: Operation, parameter: f64, of: [Operand; N]) {
        let slots = of.map(|operand| self.slot(operand));
        let slot = self.intern(operation, parameter, slots);
        self.push(Operand::Scaled(1.0, slot));
    }

    fn intern<const N: usize>(
        &mut self,
        operation: Operation,
        parameter: f64,
        of: [u32; N],
    ) -> u32 {
        self.store.intern(operation, parameter, &of.map(|slot| Term { slot, coefficient: 0.0 }))
    }
}
