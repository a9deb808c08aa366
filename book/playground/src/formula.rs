//! Formulas in two variables, as a reader types them.

use std::f64::consts::PI;

use sievopt::graph::Real;

/// The parser and the evaluation recurse, so this limit is also what bounds their depth.
const MOST_CHARACTERS: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Function {
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Atan,
    Tanh,
}

const FUNCTIONS: [(&str, Function); 9] = [
    ("sqrt", Function::Sqrt),
    ("exp", Function::Exp),
    ("ln", Function::Ln),
    ("log", Function::Ln),
    ("sin", Function::Sin),
    ("cos", Function::Cos),
    ("tan", Function::Tan),
    ("atan", Function::Atan),
    ("tanh", Function::Tanh),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

/// A function of `x0` and `x1`.
#[derive(Debug, PartialEq)]
pub enum Formula {
    Constant(f64),
    Variable(usize),
    Negation(Box<Formula>),
    Call(Function, Box<Formula>),
    Operation(Operator, Box<[Formula; 2]>),
}

/// How the left side of a constraint compares with the right.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Relation {
    Equal,
    AtMost,
    AtLeast,
}

impl Formula {
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut parser = Parser::new(text)?;
        let formula = parser.sum()?;
        parser.finish(formula)
    }

    /// Reads two formulas with a relation between them, and gives the left less the right.
    pub fn parse_constraint(text: &str) -> Result<(Self, Relation), String> {
        use Relation::{AtLeast, AtMost, Equal};
        let mut parser = Parser::new(text)?;
        let left = parser.sum()?;
        let signs = [("=", Equal), ("<=", AtMost), ("≤", AtMost), (">=", AtLeast), ("≥", AtLeast)];
        let relation = parser
            .take_one_of(&signs)
            .ok_or_else(|| parser.expected("an operator, =, <= or >="))?;
        let difference = left.join(Operator::Subtract, parser.sum()?);
        Ok((parser.finish(difference)?, relation))
    }

    /// Its value for numbers, or its expression graph for traced symbols.
    pub fn at<T: Real>(&self, x: &[T]) -> T {
        match self {
            Self::Constant(value) => T::from(*value),
            Self::Variable(index) => x[*index],
            Self::Negation(operand) => -operand.at(x),
            Self::Call(function, argument) => {
                let argument = argument.at(x);
                match function {
                    Function::Sqrt => argument.sqrt(),
                    Function::Exp => argument.exp(),
                    Function::Ln => argument.ln(),
                    Function::Sin => argument.sin(),
                    Function::Cos => argument.cos(),
                    Function::Tan => argument.tan(),
                    Function::Atan => argument.atan(),
                    Function::Tanh => argument.tanh(),
                }
            }
            Self::Operation(operator, operands) => {
                let (left, right) = (operands[0].at(x), operands[1].at(x));
                match operator {
                    Operator::Add => left + right,
                    Operator::Subtract => left - right,
                    Operator::Multiply => left * right,
                    Operator::Divide => left / right,
                    Operator::Power => left.powf(right),
                }
            }
        }
    }

    fn join(self, operator: Operator, right: Self) -> Self {
        Self::Operation(operator, Box::new([self, right]))
    }
}

/// Recursive descent, with one method for each level of precedence.
struct Parser<'a> {
    text: &'a str,
    /// What is still to be read. It never begins with a space.
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Result<Self, String> {
        match text.chars().count() {
            ..=MOST_CHARACTERS => Ok(Self { text, rest: text.trim_start() }),
            count => Err(format!("it has {count} characters, and the most is {MOST_CHARACTERS}")),
        }
    }

    fn finish(self, formula: Formula) -> Result<Formula, String> {
        if self.rest.is_empty() { Ok(formula) } else { Err(self.expected("an operator such as *")) }
    }

    fn sum(&mut self) -> Result<Formula, String> {
        let signs = [("+", Operator::Add), ("-", Operator::Subtract), ("−", Operator::Subtract)];
        let mut sum = self.product()?;
        while let Some(operator) = self.take_one_of(&signs) {
            sum = sum.join(operator, self.product()?);
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Formula, String> {
        let signs = [("*", Operator::Multiply), ("/", Operator::Divide)];
        let mut product = self.power()?;
        while let Some(operator) = self.take_one_of(&signs) {
            product = product.join(operator, self.power()?);
        }
        Ok(product)
    }

    /// A power binds more tightly than a sign, and groups from the right.
    fn power(&mut self) -> Result<Formula, String> {
        if self.take("-") || self.take("−") {
            return Ok(Formula::Negation(Box::new(self.power()?)));
        }
        let base = self.operand()?;
        let is_raised = self.take("^") || self.take("**");
        Ok(if is_raised { base.join(Operator::Power, self.power()?) } else { base })
    }

    fn operand(&mut self) -> Result<Formula, String> {
        match self.rest.chars().next() {
            Some('(') => self.bracketed(),
            Some('0'..='9' | '.') => self.number(),
            Some(letter) if letter.is_alphabetic() => self.name(),
            _ => Err(self.expected("a number, a variable or a function")),
        }
    }

    fn bracketed(&mut self) -> Result<Formula, String> {
        if !self.take("(") {
            return Err(self.expected("an opening bracket"));
        }
        let inside = self.sum()?;
        if self.take(")") { Ok(inside) } else { Err(self.expected("a closing bracket")) }
    }

    fn number(&mut self) -> Result<Formula, String> {
        let mut previous = ' ';
        let word = self.take_while(|next| {
            let is_exponent_sign = matches!((previous, next), ('e' | 'E', '+' | '-'));
            previous = next;
            is_exponent_sign || matches!(next, '0'..='9' | '.' | 'e' | 'E')
        });
        let value = word.parse().ok().filter(|value: &f64| value.is_finite());
        value.map(Formula::Constant).ok_or_else(|| format!("“{word}” is not a finite number"))
    }

    fn name(&mut self) -> Result<Formula, String> {
        match self.take_while(char::is_alphanumeric) {
            "x0" | "x₀" | "x" => Ok(Formula::Variable(0)),
            "x1" | "x₁" | "y" => Ok(Formula::Variable(1)),
            "pi" => Ok(Formula::Constant(PI)),
            word => match FUNCTIONS.iter().find(|(name, _)| *name == word) {
                Some(&(_, function)) => Ok(Formula::Call(function, Box::new(self.bracketed()?))),
                None => Err(format!(
                    "“{word}” is unknown; the variables are x0 and x1, and the functions are {}",
                    FUNCTIONS.map(|(name, _)| name).join(", ")
                )),
            },
        }
    }

    fn take(&mut self, sign: &str) -> bool {
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn take_one_of<T: Copy>(&mut self, signs: &[(&str, T)]) -> Option<T> {
        signs.iter().find(|(sign, _)| self.take(sign)).map(|&(_, meaning)| meaning)
    }

    fn take_while(&mut self, belongs: impl FnMut(char) -> bool) -> &'a str {
        let rest = self.rest.trim_start_matches(belongs);
        let word = &self.rest[..self.rest.len() - rest.len()];
        self.rest = rest.trim_start();
        word
    }

    fn expected(&self, what: &str) -> String {
        let place = self.text.chars().count() - self.rest.chars().count() + 1;
        match self.rest.chars().next() {
            Some(found) => format!("expected {what} at character {place}, but found “{found}”"),
            None => format!("expected {what} at the end"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operators_have_their_usual_precedence() {
        let values = [
            ("1 + 2 * x0 - x1 / 3", 4.0),
            ("8 - x1 - x0", 3.0),
            ("12 / x / y", 2.0),
            ("-x0^2", -4.0),
            ("x0^x1^2", 512.0),
            ("x₀ ** −1", 0.5),
            (" (x0 - x1)^3 ", -1.0),
            ("2.5e-1 * x0+.5", 1.0),
        ];
        for (text, value) in values {
            assert_eq!(Formula::parse(text).unwrap().at(&[2.0, 3.0]), value, "{text}");
        }
    }

    #[test]
    fn each_name_calls_its_own_function() {
        let x = PI / 8.0;
        let values =
            [x.sqrt(), x.exp(), x.ln(), x.ln(), x.sin(), x.cos(), x.tan(), x.atan(), x.tanh()];
        for ((name, _), value) in FUNCTIONS.into_iter().zip(values) {
            let found: f64 = Formula::parse(&format!("{name}(pi / 8)")).unwrap().at(&[]);
            assert!((found - value).abs() < 1e-15, "{name}");
        }
    }

    #[test]
    fn a_constraint_is_its_left_side_less_its_right() {
        let signs = [("=", Relation::Equal), ("<=", Relation::AtMost), ("≥", Relation::AtLeast)];
        for (sign, relation) in signs {
            let (formula, found) = Formula::parse_constraint(&format!("x0 {sign} x1 + 4")).unwrap();
            assert_eq!((formula.at(&[2.0, 3.0]), found), (-5.0, relation));
        }
    }

    #[test]
    fn a_mistake_is_named_and_placed() {
        let mistakes = [
            ("", "expected a number, a variable or a function at the end"),
            ("x₀ x1", "expected an operator such as * at character 4, but found “x”"),
            ("(x0 + 1", "expected a closing bracket at the end"),
            ("sin x0", "expected an opening bracket at character 5"),
            ("x0 + x2", "“x2” is unknown"),
            ("1.2.3", "“1.2.3” is not a finite number"),
            ("1e999", "“1e999” is not a finite number"),
            (&"(".repeat(100_000), "it has 100000 characters"),
        ];
        for (text, message) in mistakes {
            let found = Formula::parse(text).unwrap_err();
            assert!(found.starts_with(message), "{found}");
        }
        let strict = Formula::parse_constraint("x0 < 1").unwrap_err();
        assert_eq!(strict, "expected an operator, =, <= or >= at character 4, but found “<”");
    }
}
