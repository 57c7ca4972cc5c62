//! The operations on two numbers that have instructions of their own.

use dashu_base::BitTest;
use dashu_int::IBig;

use super::number::{Number, Pay, allow, product_work, quadratic_work};
use crate::run::Cause;
use crate::term::{Builtin, Class};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    /// It rounds toward zero, unless it is `/` on two floats.
    Divide,
    Remainder,
    /// The division that does not round.
    Ratio,
    And,
    Or,
    Xor,
}

use Arithmetic::*;

impl Arithmetic {
    /// The one that `builtin` does on numbers of every kind.
    pub fn general(builtin: Builtin) -> Option<Arithmetic> {
        Some(match builtin {
            Builtin::Add => Add,
            Builtin::Subtract => Subtract,
            Builtin::Multiply => Multiply,
            Builtin::Divide => Ratio,
            Builtin::Quotient => Divide,
            Builtin::Remainder => Remainder,
            Builtin::And => And,
            Builtin::Or => Or,
            Builtin::Xor => Xor,
            _ => return None,
        })
    }

    /// The numbers that [`Arithmetic::on_numbers`] takes, and the same for an error.
    pub fn takes(self) -> (Class, &'static str) {
        match self {
            Add | Subtract | Multiply | Ratio => (Class::Number, Builtin::Add.takes()),
            Divide | Remainder => (Class::Whole, Builtin::Quotient.takes()),
            And | Or | Xor => (Class::Integer, Builtin::And.takes()),
        }
    }

    /// For the operators of `.mu` that take floats.
    pub fn on_floats(self, a: f64, b: f64) -> Option<f64> {
        match self {
            Add => Some(a + b),
            Subtract => Some(a - b),
            Multiply => Some(a * b),
            Divide | Ratio => Some(a / b),
            Remainder | And | Or | Xor => None,
        }
    }

    /// The result is a float if an operand is, but an exact zero stays one where Racket's does.
    pub fn on_numbers(self, a: &Number, b: &Number, pay: Pay) -> Result<Number, Cause> {
        pay(a.reading_work() + b.reading_work())?;
        let is_zero = b.is_exact_zero() || self != Ratio && matches!(b, Number::Float(0.0));
        if is_zero && matches!(self, Divide | Remainder | Ratio) {
            return Err(Cause::DivisionByZero(format!(
                "{} {} {}",
                a.brief(),
                self.symbol(),
                b.brief()
            )));
        }
        if let (Number::Float(_), _) | (_, Number::Float(_)) = (a, b) {
            return Ok(self.inexactly(a, b));
        }
        if let (Number::Integer(x), Number::Integer(y), false) = (a, b, self == Ratio) {
            let is_linear = !matches!(self, Multiply | Divide | Remainder);
            allow(if self == Multiply { a.bits() + b.bits() } else { a.bits().max(b.bits()) })?;
            pay(if is_linear { 0 } else { product_work(a.bits(), b.bits()) })?;
            return Ok(Number::Integer(self.on_integers(x, y)));
        }
        allow(a.bits() + b.bits())?;
        pay(product_work(a.bits(), b.bits()))?;
        let [x, y] = [a, b].map(|number| number.exact().expect("an exact number"));
        let result = match self {
            Add => x + y,
            Subtract => x - y,
            Multiply => x * y,
            _ => x / y,
        };
        // A common divisor takes quadratic time.
        let [above, below] = [result.numerator().bit_len(), result.denominator().bit_len()];
        pay(quadratic_work(above / 64 + 1, below / 64 + 1))?;
        Ok(result.into())
    }

    fn on_integers(self, a: &IBig, b: &IBig) -> IBig {
        match self {
            Add => a + b,
            Subtract => a - b,
            Multiply => a * b,
            Divide | Ratio => a / b,
            Remainder => a % b,
            And => a & b,
            Or => a | b,
            Xor => a ^ b,
        }
    }

    fn inexactly(self, a: &Number, b: &Number) -> Number {
        let are_finite = a.float().is_finite() && b.float().is_finite();
        match (self, a.is_exact_zero(), b.is_exact_zero()) {
            (Add, true, _) => b.clone(),
            (Subtract, true, _) => Number::Float(-b.float()),
            (Add | Subtract, _, true) => a.clone(),
            (_, true, _) | (_, _, true) => 0.into(),
            (Remainder, ..) if b.small().is_some_and(|n| n.abs() == 1) => 0.into(),
            (Divide, ..) if are_finite => Number::Float((a.float() / b.float()).trunc()),
            // A remainder of zero has no sign.
            (Remainder, ..) if are_finite => Number::Float(a.float() % b.float() + 0.0),
            (Divide | Remainder, ..) => {
                let [x, y] = [a, b].map(|whole| whole.exact().expect("a whole number").trunc());
                Number::Float(Number::Integer(self.on_integers(&x, &y)).float())
            }
            _ => Number::Float(self.on_floats(a.float(), b.float()).expect("no operation on bits")),
        }
    }

    /// What an error says that the operator of `.mu` takes.
    pub fn expects(self, has_float: bool) -> &'static str {
        order_expects(has_float && self.on_floats(0.0, 0.0).is_some(), false)
    }

    /// Why two integers of 63 bits have no result.
    pub fn failure(self, left: i64, right: i64) -> Cause {
        let written = format!("{left} {} {right}", self.symbol());
        if right == 0 { Cause::DivisionByZero(written) } else { Cause::Overflow(written) }
    }

    fn symbol(self) -> char {
        match self {
            Add => '+',
            Subtract => '-',
            Multiply => '*',
            Divide | Ratio => '/',
            Remainder => '%',
            And => '&',
            Or => '|',
            Xor => '^',
        }
    }
}

/// The same for `<` and its like, by what is among the operands.
pub fn order_expects(has_float: bool, has_string: bool) -> &'static str {
    match (has_float, has_string) {
        (true, _) => "two floats or two integers",
        (_, true) => "two strings or two integers",
        _ => "two integers",
    }
}
