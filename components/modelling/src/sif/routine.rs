//! The function of an element type or a group type, as code for the graph's builder.

use std::collections::{BTreeMap, BTreeSet};

use super::error::{Fault, SifError, malformed};
use super::name::Name;
use crate::graph::{Binary, Builder, Operand, Unary};

/// An instruction for a stack machine. A logical value is 1 or 0.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Constant(f64),
    /// Pushes a variable or a parameter of the type.
    Argument(usize),
    Load(usize),
    /// Pushes what a conditional assignment leaves in place, which may be nothing.
    LoadIfSet(usize),
    Store(usize),
    Add,
    Subtract,
    Scale(f64),
    Unary(Unary),
    Binary(Binary),
    IntegerQuotient,
    Remainder,
    /// Gives the lower value the sign of the upper one.
    CopySign,
    Minimum,
    Maximum,
    Swap,
    Not,
    Select,
}

/// Code that leaves one value, and the register that takes it.
#[derive(Clone, Debug)]
pub(super) struct Statement {
    pub line: usize,
    pub target: usize,
    pub code: Vec<Instruction>,
}

#[derive(Debug)]
pub(super) struct Routine {
    code: Vec<Instruction>,
    registers: Vec<Operand>,
}

impl Routine {
    /// Keeps the statements that `result` depends on: most of the others serve derivatives.
    pub fn new<'a>(
        statements: impl DoubleEndedIterator<Item = &'a Statement>,
        result: &'a Statement,
        names: &[Name],
    ) -> Result<Self, SifError> {
        let inputs = |statement: &'a Statement| {
            statement.code.iter().filter_map(|instruction| match *instruction {
                Instruction::Load(register) | Instruction::LoadIfSet(register) => Some(register),
                _ => None,
            })
        };
        let mut wanted: BTreeSet<usize> = inputs(result).collect();
        let mut kept = vec![result];
        for statement in statements.rev() {
            if wanted.remove(&statement.target) {
                wanted.extend(inputs(statement));
                kept.push(statement);
            }
        }

        // Registers are numbered anew, as they are first set.
        let (mut code, mut set) = (Vec::new(), BTreeMap::new());
        for statement in kept.iter().rev() {
            for &instruction in &statement.code {
                code.push(match instruction {
                    Instruction::LoadIfSet(register) if !set.contains_key(&register) => {
                        Instruction::Constant(f64::NAN)
                    }
                    Instruction::Load(register) | Instruction::LoadIfSet(register) => {
                        let unset = || malformed!("`{}` has no value here", names[register]);
                        Instruction::Load(
                            *set.get(&register).ok_or_else(|| unset().at(statement.line))?,
                        )
                    }
                    other => other,
                });
            }
            let next = set.len();
            code.push(Instruction::Store(*set.entry(statement.target).or_insert(next)));
        }
        // The result stays on the stack.
        code.pop();
        Ok(Self { code, registers: vec![Operand::Constant(0.0); set.len()] })
    }

    pub fn len(&self) -> usize {
        self.code.len()
    }

    /// Pushes the function's value.
    pub fn run(
        &mut self,
        argument: impl Fn(usize) -> Result<Operand, Fault>,
        builder: &mut Builder,
    ) -> Result<(), Fault> {
        for &instruction in &self.code {
            match instruction {
                Instruction::Constant(value) => builder.constant(value),
                Instruction::Argument(place) => builder.push(argument(place)?),
                Instruction::Load(register) | Instruction::LoadIfSet(register) => {
                    builder.push(self.registers[register]);
                }
                Instruction::Store(register) => self.registers[register] = builder.pop(),
                Instruction::Add => builder.add(),
                Instruction::Subtract => builder.subtract(),
                Instruction::Scale(factor) => builder.scale(factor),
                Instruction::Unary(function) => builder.unary(function),
                Instruction::Binary(function) => builder.binary(function),
                Instruction::IntegerQuotient => builder.integer_quotient(),
                Instruction::Remainder => builder.remainder(),
                Instruction::CopySign => copy_sign(builder),
                Instruction::Minimum => builder.minimum(),
                Instruction::Maximum => builder.maximum(),
                Instruction::Swap => builder.swap(),
                Instruction::Not => builder.not(),
                Instruction::Select => builder.select(),
            }
        }
        Ok(())
    }
}

/// `|a|`, negated where `b < 0`.
fn copy_sign(builder: &mut Builder) {
    builder.constant(0.0);
    builder.binary(Binary::Less);
    builder.constant(-1.0);
    builder.constant(1.0);
    builder.select();
    builder.swap();
    builder.unary(Unary::Abs);
    builder.binary(Binary::Product);
}
