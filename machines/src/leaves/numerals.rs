//! Numbers as text, and back.

use dashu_base::UnsignedAbs;
use dashu_int::{IBig, UBig};
use dashu_ratio::Relaxed;

use super::number::{Number, Pay, allow, product_work};
use crate::run::Cause;

/// Each writes the fewest digits that read back. They differ in where they turn to an exponent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Mu,
    Racket,
    /// As Guile writes.
    Scheme,
}

impl Style {
    pub fn named(name: &str) -> Option<Style> {
        match name {
            "racket" => Some(Style::Racket),
            "scheme" => Some(Style::Scheme),
            _ => None,
        }
    }

    pub fn float(self, float: f64) -> String {
        let sign = if float.is_sign_negative() { "-" } else { "" };
        match (self, float) {
            (Style::Mu, _) if float.is_nan() => return "nan".into(),
            (Style::Mu, _) if float.is_infinite() => return format!("{sign}inf"),
            _ if float.is_nan() => return "+nan.0".into(),
            (_, f64::INFINITY) => return "+inf.0".into(),
            (_, f64::NEG_INFINITY) => return "-inf.0".into(),
            _ => {}
        }
        let scientific = format!("{:e}", float.abs());
        let (mantissa, exponent) = scientific.split_once('e').expect("an exponent");
        let exponent: i32 = exponent.parse().expect("an exponent");
        let zeros = exponent + 1 - mantissa.replace('.', "").len() as i32;
        let (least, most) = match self {
            Style::Mu => (-4, 15),
            Style::Racket => (-4, 13),
            Style::Scheme => (-3, 6),
        };
        let pointed =
            |text: &str| if text.contains('.') { text.into() } else { format!("{text}.0") };
        match self {
            _ if exponent >= least && (exponent <= most || zeros <= 3) => {
                pointed(&float.to_string())
            }
            Style::Racket => format!("{sign}{mantissa}e{exponent:+}"),
            Style::Mu | Style::Scheme => format!("{sign}{}e{exponent}", pointed(mantissa)),
        }
    }

    /// A float is always decimal. `radix` is from 2 to 36.
    pub fn number(self, number: &Number, radix: u8, pay: Pay) -> Result<String, Cause> {
        pay(number.reading_work() + product_work(number.bits(), number.bits()))?;
        Ok(match number {
            Number::Integer(n) => n.in_radix(radix).to_string(),
            Number::Fraction(it) => {
                format!("{}/{}", it.numerator().in_radix(radix), it.denominator().in_radix(radix))
            }
            Number::Float(float) => self.float(*float),
        })
    }
}

impl Number {
    /// As `show` writes it.
    pub fn shown(&self) -> String {
        Style::Mu.number(self, 10, &mut |_| Ok(())).unwrap_or_default()
    }

    /// Whether its text starts with `-`.
    pub fn has_minus(&self) -> bool {
        match self {
            Number::Integer(n) => *n < IBig::ZERO,
            Number::Fraction(fraction) => *fraction.numerator() < IBig::ZERO,
            Number::Float(float) => float.is_sign_negative() && !float.is_nan(),
        }
    }

    /// For an error, which should not wait for the digits of a huge number.
    pub fn brief(&self) -> String {
        if self.bits() > 200 { "<number>".into() } else { self.shown() }
    }
}

pub fn radix(radix: i64) -> Option<u8> {
    (2..=36).contains(&radix).then_some(radix as u8)
}

/// `parse_int`: a sign and digits.
pub fn small_integer(text: &str) -> Option<i64> {
    Number::from(text.parse::<i64>().ok()?).small()
}

/// `show_fixed`.
pub fn fixed(digits: i64, float: f64) -> Option<String> {
    let digits = usize::try_from(digits).ok().filter(|&it| it <= 100)?;
    Some(if float.is_finite() { format!("{float:.digits$}") } else { Style::Mu.float(float) })
}

/// `parse_float`: an integer, or what `show` writes for a float.
pub fn float(text: &str) -> Option<f64> {
    text.parse().ok()
}

/// What a text is, by the syntax of Scheme and Racket.
#[derive(Debug, PartialEq)]
pub enum Numeral {
    Real(Number),
    Complex,
    /// It looks like a number and has no value, as `1/0` does.
    Undefined,
    Other,
}

/// `radix` holds unless the text has a prefix for one.
pub fn read(text: &str, mut radix: u32, pay: Pay) -> Result<Numeral, Cause> {
    if !text.starts_with(|first: char| first.is_digit(radix) || "+-.#".contains(first)) {
        return Ok(Numeral::Other);
    }
    let bits = text.len().saturating_mul(4);
    pay(product_work(bits, bits))?;
    allow(text.len().saturating_mul(3))?;
    let lowered = text.to_ascii_lowercase();
    let (mut text, mut is_exact, mut has_radix) = (&lowered[..], None, false);
    while let [b'#', letter, ..] = *text.as_bytes() {
        match (letter, has_radix, is_exact) {
            (b'e' | b'i', _, None) => is_exact = Some(letter == b'e'),
            (b'b', false, _) => (radix, has_radix) = (2, true),
            (b'o', false, _) => (radix, has_radix) = (8, true),
            (b'd', false, _) => (radix, has_radix) = (10, true),
            (b'x', false, _) => (radix, has_radix) = (16, true),
            _ => return Ok(Numeral::Other),
        }
        text = &text[2..];
    }
    if let Some(real) = Real::of(text, radix) {
        return Ok(real.value(radix, is_exact, pay)?.map_or(Numeral::Undefined, Numeral::Real));
    }
    let is_real = |text: &str| Real::of(text, radix).is_some();
    let polar = text.split_once('@').is_some_and(|(size, angle)| is_real(size) && is_real(angle));
    let rectangular = text.strip_suffix('i').is_some_and(|both| {
        // Each part has two signs at most.
        both.match_indices(['+', '-']).take(3).any(|(at, _)| {
            (at == 0 || is_real(&both[..at])) && (at + 1 == both.len() || is_real(&both[at..]))
        })
    });
    Ok(if polar || rectangular { Numeral::Complex } else { Numeral::Other })
}

enum Real {
    Special(f64),
    /// `above / below × radix^exponent`.
    Digits {
        is_negative: bool,
        above: String,
        below: String,
        exponent: i64,
        looks_exact: bool,
    },
}

impl Real {
    fn of(text: &str, radix: u32) -> Option<Real> {
        let unsigned = |text: &'_ str| text.strip_prefix(['+', '-']).unwrap_or(text).to_string();
        let is_digits = |text: &str| !text.is_empty() && text.chars().all(|it| it.is_digit(radix));
        let (bare, is_negative) = (unsigned(text), text.starts_with('-'));
        if let Some((name @ ("inf" | "nan"), "0" | "f")) = bare.split_once('.') {
            let special = if name == "nan" { f64::NAN } else { f64::INFINITY };
            return (bare != text).then_some(Real::Special(if is_negative {
                -special
            } else {
                special
            }));
        }
        let is_mark = |mark: char| "edfsl".contains(mark) && !mark.is_digit(radix);
        let (mantissa, power) = bare.split_once(is_mark).unwrap_or((&bare, "0"));
        let (above, below) = mantissa.split_once('/').unwrap_or((mantissa, "1"));
        let (whole, fraction) = above.split_once('.').unwrap_or((above, ""));
        let digits = format!("{whole}{fraction}");
        // A `#` is a digit that is not known.
        let is_number = is_digits(&unsigned(power))
            && [&digits, below].iter().all(|it| is_digits(it.trim_end_matches('#')))
            && !(mantissa.contains('/') && mantissa.contains('.'));
        let size = i64::from_str_radix(&unsigned(power), radix).unwrap_or(i64::MAX).min(1 << 40);
        is_number.then(|| Real::Digits {
            is_negative,
            above: digits.replace('#', "0"),
            below: below.replace('#', "0"),
            exponent: if power.starts_with('-') { -size } else { size } - fraction.len() as i64,
            looks_exact: mantissa == bare && !mantissa.contains(['.', '#']),
        })
    }

    fn value(self, radix: u32, is_exact: Option<bool>, pay: Pay) -> Result<Option<Number>, Cause> {
        let Real::Digits { is_negative, above, below, mut exponent, looks_exact } = self else {
            let Real::Special(float) = self else { return Ok(None) };
            return Ok((is_exact != Some(true)).then_some(Number::Float(float)));
        };
        let signed = |float: f64| Some(Number::Float(if is_negative { -float } else { float }));
        let is_exact = is_exact.unwrap_or(looks_exact);
        if !is_exact {
            // Past this it is zero or an infinity, whatever its digits are.
            let most = 1100 + (above.len() + below.len()) as i64;
            exponent = exponent.clamp(-most, most);
            if let (10, "1", Ok(float)) = (radix, &*below, format!("{above}e{exponent}").parse()) {
                return Ok(signed(float));
            }
        }
        let bits = usize::try_from(3 * exponent.unsigned_abs()).unwrap_or(usize::MAX);
        allow(bits)?;
        pay(product_work(bits, bits))?;
        let [above, below] =
            [above, below].map(|it| UBig::from_str_radix(&it, radix).expect("digits"));
        if below.is_zero() {
            return Ok(signed(above.to_f64().value() / 0.0).filter(|_| !is_exact));
        }
        let scale = UBig::from(radix).pow(UnsignedAbs::unsigned_abs(exponent) as usize);
        let (above, below) =
            if exponent < 0 { (above, below * scale) } else { (above * scale, below) };
        let size = Relaxed::from_parts(IBig::from(above), below);
        Ok(if is_exact {
            Some(if is_negative { -size } else { size }.into())
        } else {
            signed(size.to_f64().value())
        })
    }
}
