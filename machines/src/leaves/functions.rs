//! The functions on numbers that are no instructions.

use dashu_base::{BitTest, Gcd, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::Relaxed;

use super::number::{Number, Pay, allow, nearest_float, product_work, quadratic_work};
use super::numerals::Style;
use crate::run::Cause;
use crate::term::{Builtin, MAX_INTEGER};

/// The function of a built-in from a float to a float.
pub fn of_float(builtin: Builtin) -> Option<fn(f64) -> f64> {
    Some(match builtin {
        Builtin::Sqrt => f64::sqrt,
        Builtin::Exp => f64::exp,
        Builtin::Log => f64::ln,
        Builtin::Sin => f64::sin,
        Builtin::Cos => f64::cos,
        _ => return None,
    })
}

pub fn floor(float: f64) -> Result<i64, Cause> {
    let bound = (MAX_INTEGER + 1) as f64;
    if (-bound..bound).contains(&float) {
        return Ok(float.floor() as i64);
    }
    Err(Cause::Overflow(format!("floor {}", Style::Mu.float(float))))
}

/// `prim_math`. A function of one number ignores `b`. There is no result if the function is
/// unknown, or has no real value there.
pub fn math(name: &str, a: &Number, b: &Number, pay: Pay) -> Result<Option<Number>, Cause> {
    pay(a.reading_work() + b.reading_work())?;
    let real = |function: fn(f64) -> f64| {
        Some(function(a.float()))
            .filter(|it| !it.is_nan() || !a.float().is_finite())
            .map(Number::Float)
    };
    Ok(match (name, a, b) {
        ("inexact", ..) => Some(Number::Float(a.float())),
        ("exact", Number::Float(_), _) => a.exact().map(Number::from),
        ("exact", ..) => Some(a.clone()),
        ("floor", ..) => Some(rounded(a, f64::floor, Relaxed::floor, pay)?),
        ("ceiling", ..) => Some(rounded(a, f64::ceil, Relaxed::ceil, pay)?),
        ("truncate", ..) => Some(rounded(a, f64::trunc, Relaxed::trunc, pay)?),
        ("round", ..) => Some(rounded(a, f64::round_ties_even, round_to_even, pay)?),
        ("numerator", ..) => a.exact().map(|it| Number::Integer(it.into_parts().0)),
        ("denominator", ..) => a.exact().map(|it| Number::Integer(it.into_parts().1.into())),
        ("length", Number::Integer(n), _) => {
            Some((if *n < IBig::ZERO { (!n).bit_len() } else { n.bit_len() } as i64).into())
        }
        ("gcd", Number::Integer(x), Number::Integer(y)) if x.is_zero() && y.is_zero() => {
            Some(0.into())
        }
        ("gcd", Number::Integer(x), Number::Integer(y)) => {
            pay(quadratic_work(a.words(), b.words()))?;
            Some(Number::Integer(x.gcd(y).into()))
        }
        ("shift", Number::Integer(n), Number::Integer(by)) => Some(Number::Integer(shift(n, by)?)),
        ("root", Number::Integer(n), _) => {
            pay(product_work(a.bits(), a.bits()))?;
            n.as_ubig().map(|n| Number::Integer(n.sqrt().into()))
        }
        ("sqrt", Number::Float(float), _) if *float < 0.0 => None,
        ("sqrt", Number::Float(_), _) => real(f64::sqrt),
        ("sqrt", ..) => square_root(a, pay)?,
        ("expt", Number::Integer(_) | Number::Fraction(_), Number::Integer(n)) => power(a, n, pay)?,
        ("expt", Number::Float(base), Number::Integer(n)) => {
            Some(Number::Float(float_power(*base, n)))
        }
        ("expt", ..) => {
            let (base, exponent) = (a.float(), b.float());
            let is_complex = base < 0.0 && exponent.is_finite() && exponent.fract() != 0.0;
            (!is_complex).then(|| Number::Float(base.powf(exponent)))
        }
        ("log", Number::Integer(n), _) if n.bit_len() > 1000 && *n > IBig::ZERO => {
            let extra = n.bit_len() - 64;
            let leading = (n >> extra).to_f64().value();
            Some(Number::Float(leading.ln() + extra as f64 * std::f64::consts::LN_2))
        }
        ("log", ..) if a.float() < 0.0 => None,
        ("log", ..) => real(f64::ln),
        ("exp", ..) => real(f64::exp),
        ("sin", ..) => real(f64::sin),
        ("cos", ..) => real(f64::cos),
        ("tan", ..) => real(f64::tan),
        ("asin", ..) => real(f64::asin),
        ("acos", ..) => real(f64::acos),
        ("atan", ..) => real(f64::atan),
        ("atan2", ..) => Some(Number::Float(a.float().atan2(b.float()))),
        _ => None,
    })
}

fn rounded(
    number: &Number,
    float: fn(f64) -> f64,
    exact: fn(&Relaxed) -> IBig,
    pay: Pay,
) -> Result<Number, Cause> {
    Ok(match number {
        Number::Integer(_) => number.clone(),
        Number::Fraction(fraction) => {
            pay(product_work(number.bits(), number.bits()))?;
            Number::Integer(exact(fraction))
        }
        Number::Float(it) => Number::Float(float(*it)),
    })
}

fn round_to_even(fraction: &Relaxed) -> IBig {
    if *fraction.denominator() != UBig::from(2u8) {
        return fraction.round();
    }
    let below = fraction.floor();
    if below.bit(0) { below + 1 } else { below }
}

fn shift(n: &IBig, by: &IBig) -> Result<IBig, Cause> {
    let distance = usize::try_from(by.unsigned_abs()).unwrap_or(usize::MAX);
    if *by < IBig::ZERO || n.is_zero() {
        return Ok(n >> distance.min(n.bit_len() + 1));
    }
    allow(n.bit_len().saturating_add(distance))?;
    Ok(n << distance)
}

/// It is exact if there is an exact one.
fn square_root(number: &Number, pay: Pay) -> Result<Option<Number>, Cause> {
    pay(product_work(number.bits(), number.bits()))?;
    let (above, below) = number.exact().expect("an exact number").into_parts();
    let Some(above) = above.as_ubig() else { return Ok(None) };
    let roots = [above.sqrt(), below.sqrt()];
    let is_exact = roots[0].sqr() == *above && roots[1].sqr() == below;
    let [root_above, root_below] = roots;
    pay(quadratic_work(root_above.bit_len() / 64, root_below.bit_len() / 64))?;
    let near = Number::from(Relaxed::from_parts(root_above.into(), root_below));
    Ok(Some(match number.float() {
        _ if is_exact => near,
        f64::INFINITY => Number::Float(near.float()),
        float => Number::Float(float.sqrt()),
    }))
}

fn power(base: &Number, exponent: &IBig, pay: Pay) -> Result<Option<Number>, Cause> {
    let is_inverse = *exponent < IBig::ZERO;
    let times = match base.small() {
        Some(0) if is_inverse => return Ok(None),
        // Only whether it is zero or odd can matter.
        Some(-1..=1) if !exponent.is_zero() => 2 - usize::from(exponent.bit(0)),
        _ => usize::try_from(exponent.unsigned_abs()).unwrap_or(usize::MAX),
    };
    allow(base.bits().saturating_sub(1).saturating_mul(times))?;
    let bits = base.bits() * times;
    pay(product_work(bits, bits))?;
    let times = times as isize;
    let exact = base.exact().expect("an exact number");
    // The powers of two numbers have no common divisor if they have none.
    let result = exact.pow(if is_inverse { -times } else { times });
    let is_whole = result.denominator().is_one();
    let result =
        if is_whole { Number::Integer(result.into_parts().0) } else { Number::Fraction(result) };
    Ok(Some(result))
}

/// The sign comes from the exponent itself, which a float would round to an even number.
fn float_power(base: f64, exponent: &IBig) -> f64 {
    let size = base.abs().powf(nearest_float(exponent));
    if base.is_sign_negative() && exponent.bit(0) { -size } else { size }
}
