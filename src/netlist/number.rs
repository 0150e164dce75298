//! SPICE numbers: `2.5n`, `1Meg`, `4k7`, `10µF`.

use nom::branch::alt;
use nom::bytes::complete::take_while;
use nom::character::complete::{char, digit0, digit1, one_of};
use nom::combinator::opt;
use nom::{IResult, Parser};

use super::recognize::recognize;

/// Suffixes and their powers of ten, longer ones first. `r` marks the decimal point of `2R2`.
const SUFFIXES: [(&str, i32); 12] = [
    ("meg", 6),
    ("t", 12),
    ("g", 9),
    ("k", 3),
    ("m", -3),
    ("u", -6),
    ("µ", -6),
    ("μ", -6),
    ("n", -9),
    ("p", -12),
    ("f", -15),
    ("r", 0),
];
const EXACT_POWERS: [f64; 23] = {
    let (mut powers, mut at) = ([1.0; 23], 1);
    while at < powers.len() {
        powers[at] = 10.0 * powers[at - 1];
        at += 1;
    }
    powers
};
const METRES_PER_MIL: f64 = 25.4e-6;
const UNITS: [&str; 22] = [
    "", "v", "volt", "volts", "a", "amp", "amps", "ohm", "ohms", "ω", "\u{2126}", "f", "farad", "h", "henry", "hz",
    "s", "sec", "m", "w", "deg", "c",
];

/// A number and the letters that followed its digits.
pub(super) struct Number<'a> {
    pub value: f64,
    suffix: &'a str,
    unit: &'a str,
}

/// Reads a whole word as a deck reads a number, such as `2.5n`, `4k7` or `1Meg`. As in SPICE, `M` is milli.
pub fn parse_number(word: &str) -> Option<f64> {
    signed(&word.to_lowercase()).map(|number| number.value)
}

/// Reads a whole lower-case word as a number.
pub(super) fn signed(word: &str) -> Option<Number<'_>> {
    let negative = word.strip_prefix('-').or_else(|| word.strip_prefix('\u{2212}'));
    match unsigned(negative.or_else(|| word.strip_prefix('+')).unwrap_or(word)) {
        Ok(("", number)) if negative.is_some() => Some(Number { value: -number.value, ..number }),
        Ok(("", number)) => Some(number),
        _ => None,
    }
}

pub(super) fn unsigned(input: &str) -> IResult<&str, Number<'_>, ()> {
    let (rest, digits) =
        recognize(alt((recognize((digit1, opt((char('.'), digit0)))), recognize((char('.'), digit1))))).parse(input)?;
    let (rest, exponent) = opt((one_of("ed"), recognize((opt(one_of("+-")), digit1)))).parse(rest)?;
    let is_mil = rest.starts_with("mil") && !rest.starts_with("milli");
    let known = || SUFFIXES.into_iter().find(|(suffix, _)| rest.starts_with(suffix));
    let (suffix, power) = if is_mil { ("mil", 0) } else { known().unwrap_or(("", 0)) };
    let rest = &rest[suffix.len()..];
    let takes_decimals = !suffix.is_empty() && exponent.is_none() && !digits.contains('.');
    let (rest, decimals) = if takes_decimals { digit0(rest)? } else { (rest, "") };
    let (rest, unit) = take_while(|c: char| c.is_alphabetic() || c == '°')(rest)?;

    let exponent =
        exponent.map_or(0, |(_, text)| text.parse::<f64>().map_or(0, |exponent| exponent.clamp(-9e8, 9e8) as i32));
    let value = rounded_once(digits, decimals, exponent + power) * if is_mil { METRES_PER_MIL } else { 1.0 };
    Ok((rest, Number { value, suffix, unit }))
}

/// digits.decimals × 10^power, so that `2.5n` is the same number as `2.5e-9`.
fn rounded_once(digits: &str, decimals: &str, power: i32) -> f64 {
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, decimals));
    // A short integer and a small power of ten are both exact, so one operation rounds once (Clinger).
    let exact = EXACT_POWERS.get((i64::from(power) - fraction.len() as i64).unsigned_abs() as usize);
    if let Some(scale) = exact.filter(|_| whole.len() + fraction.len() <= f64::DIGITS as usize) {
        let append = |sum: u64, digit: u8| 10 * sum + u64::from(digit - b'0');
        let integer = whole.bytes().chain(fraction.bytes()).fold(0, append) as f64;
        return if power < fraction.len() as i32 { integer / scale } else { integer * scale };
    }
    [whole, ".", fraction, "e", &power.to_string()].concat().parse().unwrap_or(f64::NAN)
}

impl Number<'_> {
    pub fn misreading(&self, written: &str) -> Option<String> {
        match (self.suffix, self.unit) {
            ("m", "hz" | "ohm" | "ohms" | "ω" | "\u{2126}") if self.unit == "hz" || is_capital_milli(written) => {
                Some(milli_warning(written))
            }
            ("f", "") if written.ends_with('F') && self.value.abs() <= 1e-15 => {
                Some(format!("`{written}` is {:e}: in SPICE, `F` is femto, not farad", self.value))
            }
            ("", unit) if !UNITS.contains(&unit) => {
                Some(format!("`{written}` is read as {}: `{unit}` is no scale factor or unit", self.value))
            }
            _ => None,
        }
    }
}

/// Why the letters of a number may not mean what their writer thought.
pub(crate) fn misreading(lower_case: &str, written: &str) -> Option<String> {
    lower_case.ends_with(char::is_alphabetic).then(|| signed(lower_case)?.misreading(written))?
}

/// Whether a number as written has a capital M that SPICE reads as milli.
pub(crate) fn is_capital_milli(written: &str) -> bool {
    written.contains('M') && signed(&written.to_lowercase()).is_some_and(|number| number.suffix == "m")
}

pub(crate) fn milli_warning(written: &str) -> String {
    format!("`{written}` is milli, not mega: in SPICE, M and m are both 1e-3; write `meg` for 1e6")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suffixes_scale_without_a_rounding_error() {
        let cases = [
            ("2.5n", 2.5e-9),
            ("4k7", 4700.0),
            ("2R2", 2.2),
            ("3n3F", 3.3e-9),
            ("1MEGohm", 1e6),
            ("1MHz", 1e-3),
            ("10μ", 1e-5),
            ("10µF", 1e-5),
            ("-.5", -0.5),
            ("1eV", 1.0),
            ("0.01", 0.01),
            ("1e-12", 1e-12),
            ("1e3k", 1e6),
            ("1.e-2", 0.01),
            ("1d3", 1e3),
            ("2mil", 50.8e-6),
        ];
        for (text, value) in cases {
            assert_eq!(parse_number(text), Some(value), "{text}");
        }
    }

    #[test]
    fn short_and_long_numbers_round_as_the_standard_library_does() {
        let mut random = crate::numeric::random::Random::new(5);
        for _ in 0..20_000 {
            let [whole, fraction] = [1 + random.below(9), random.below(12)]
                .map(|length| String::from_iter((0..length).map(|_| char::from(b'0' + random.below(10) as u8))));
            let power = random.below(61) as i32 - 30;
            let expected = |power: i32| format!("{whole}.{fraction}e{power}").parse().ok();
            assert_eq!(parse_number(&format!("{whole}.{fraction}e{power}")), expected(power));
            assert_eq!(parse_number(&format!("{whole}n{fraction}")), expected(-9));
        }
    }

    #[test]
    fn names_are_not_numbers() {
        for text in ["inf", "nan", "1n4148.3", "0402_1n", "1.2.3", "1.5k2", "", "-", "."] {
            assert_eq!(parse_number(text), None, "{text}");
        }
    }
}
